#include "harness/image/agent_program.hpp"

#include <fmt/core.h>

#include "common/embedded.hpp"
#include "common/lists.hpp"
#include "harness/image/toolchain.hpp"

namespace rotlab {

const EmbeddedFiles& agent_sources();

CacheEntry agent_program(const Cache& cache, const std::string& suite) {
  const Strings packages{"g++", "nlohmann-json3-dev"};
  const Strings compile = split(
      "g++ -std=c++20 -O2 -Wfatal-errors -march=x86-64 -I. -ffunction-sections -fdata-sections -static -s "
      "-Wl,--gc-sections "
      // Before glibc 2.34, a static program gets only those parts of the thread library that it names.
      "all.cpp -Wl,--whole-archive -lpthread -Wl,--no-whole-archive -o",
      " ");
  const auto build = [&](const Path& entry) {
    PackageTree tree(suite, packages, cache.progress());
    use_toolchain_of(tree);
    cache.progress().note("building the guest's agent: about a minute, once");
    const Path folder = tree.root() / "agent";
    std::string all;
    for (const auto& [name, content] : agent_sources()) {
      std::filesystem::create_directories((folder / name).parent_path());
      write_file(folder / name, content);
      if (name.ends_with(".cpp")) all += fmt::format("#include \"{}\"\n", name);
    }
    write_file(folder / "all.cpp", all);
    tree.run(compile + Strings{entry / "init"}, folder);
  };
  const Json recipe{fetch_command(suite, packages), compile, agent_sources()};
  return cache.entry("agent", recipe, build);
}

}  // namespace rotlab
