// Between Python's values and ours.
#include <fmt/core.h>

#include <cmath>

#include "bindings.hpp"
#include "common/error.hpp"

namespace rotlab {
namespace {

class FromPython {
 public:
  explicit FromPython(std::string what) : what_(std::move(what)) {}

  Json convert(py::handle value, int depth) {
    if (depth > kMostJsonDepth) refuse("is nested too deeply, or holds itself");
    if (value.is_none()) return nullptr;
    if (py::isinstance<py::bool_>(value)) return value.cast<bool>();
    if (py::isinstance<py::float_>(value)) return real(value);
    if (py::isinstance<py::str>(value)) return std::string(py::str(value));
    if (py::hasattr(value, "__fspath__"))
      return std::string(py::str(py::module_::import("os").attr("fsdecode")(value)));
    if (py::isinstance(value, mapping_)) return object(value, depth);
    if (py::isinstance<py::iterable>(value) && !py::isinstance<py::bytes>(value)) return list(value, depth);
    if (PyIndex_Check(value.ptr()) != 0) return integer(value);
    refuse(fmt::format("holds a value of type {}, which is not text, a number, a list or a dict",
                       Py_TYPE(value.ptr())->tp_name));
  }

 private:
  [[noreturn]] void refuse(const std::string& cause) const { throw InputError(what_ + " " + cause); }

  double real(py::handle value) const {
    const auto number = value.cast<double>();
    if (!std::isfinite(number)) refuse("holds a number that is not finite");
    return number;
  }

  std::int64_t integer(py::handle value) const {
    int overflow = 0;
    const std::int64_t number = PyLong_AsLongLongAndOverflow(value.ptr(), &overflow);
    if (PyErr_Occurred() != nullptr) throw py::error_already_set();
    if (overflow != 0) refuse("holds a whole number that does not fit into 64 bits");
    return number;
  }

  Json list(py::handle value, int depth) {
    Json items = Json::array();
    for (const py::handle item : value) items.push_back(convert(item, depth + 1));
    return items;
  }

  Json object(py::handle value, int depth) {
    Json members = Json::object();
    for (const py::handle key : value) {
      const Json name = convert(key, depth + 1);
      if (name.is_structured()) refuse("has a key that is not text");
      const py::object member = value[key];
      members[name.is_string() ? name.get<std::string>() : to_text(name)] = convert(member, depth + 1);
    }
    return members;
  }

  std::string what_;
  py::object mapping_ = py::module_::import("collections.abc").attr("Mapping");
};

py::object python_text(const std::string& text) {
  PyObject* decoded = PyUnicode_DecodeUTF8(text.data(), static_cast<Py_ssize_t>(text.size()), "replace");
  if (decoded == nullptr) throw py::error_already_set();
  return py::reinterpret_steal<py::object>(decoded);
}

}  // namespace

Json from_python(py::handle value, const std::string& what) { return FromPython(what).convert(value, 0); }

Value parameter_from_python(py::handle value) {
  if (py::isinstance<py::bytes>(value)) {
    const auto bytes = value.cast<std::string>();
    return Bytes(bytes.begin(), bytes.end());
  }
  const Json json = from_python(value, "a parameter");
  if (json.is_null()) return {};
  if (json.is_boolean()) return std::int64_t{json.get<bool>() ? 1 : 0};
  if (json.is_number_integer()) return json.get<std::int64_t>();
  if (json.is_number()) return json.get<double>();
  return json.is_string() ? json.get<std::string>() : to_text(json);
}

py::object to_python(const Json& value) {
  if (value.is_boolean()) return py::bool_(value.get<bool>());
  if (value.is_number_unsigned()) return py::int_(value.get<std::uint64_t>());
  if (value.is_number_integer()) return py::int_(value.get<std::int64_t>());
  if (value.is_number()) return py::float_(value.get<double>());
  if (value.is_string()) return python_text(value.get_ref<const std::string&>());
  if (value.is_array()) {
    py::list items;
    for (const Json& item : value) items.append(to_python(item));
    return {std::move(items)};
  }
  if (!value.is_object()) return py::none();
  py::dict members;
  for (const auto& member : value.items()) members[python_text(member.key())] = to_python(member.value());
  return {std::move(members)};
}

}  // namespace rotlab
