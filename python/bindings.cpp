#include "bindings.hpp"

#include "common/error.hpp"
#include "common/version.hpp"

namespace rotlab {
namespace {

// A message can quote any bytes of a file, and Python wants valid UTF-8.
void translate_errors(std::exception_ptr thrown) {
  const auto raise = [](const char* type, const std::exception& error) {
    PyErr_SetString(py::module_::import("rotlab.errors").attr(type).ptr(), printable(error.what()).c_str());
  };
  try {
    std::rethrow_exception(std::move(thrown));
  } catch (const InputError& error) {
    raise("InputError", error);
  } catch (const HarnessError& error) {
    raise("HarnessError", error);
  } catch (const DiskFull& error) {
    raise("HarnessError", error);
  } catch (const std::filesystem::filesystem_error& error) {
    raise("HarnessError", error);
  }
}

}  // namespace

PYBIND11_MODULE(_core, module) {
  py::register_local_exception_translator(translate_errors);
  module.attr("version") = rotlab::version();
  bind_running(module);
  bind_searching(module);
  bind_reading(module);
  bind_risking(module);
}

}  // namespace rotlab
