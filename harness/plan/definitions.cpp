#include "harness/plan/definitions.hpp"

#include "common/debian.hpp"
#include "common/lists.hpp"

namespace rotlab {
namespace {

// With less memory, ZFS does not load.
constexpr std::uint64_t kLeastMemoryMebibytes = 192;
// With more, QEMU splits RAM around the PCI hole.
constexpr std::uint64_t kMostMemoryMebibytes = 3 << 10;
constexpr std::uint64_t kMostDiskMebibytes = 64 << 10;
constexpr std::int64_t kMostDisks = 8;
constexpr std::int64_t kMostCpus = 16;

// These names reach programs of the host, so they are held to Debian's rule.
bool is_package_name(const std::string& name) {
  return name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789+-.") == std::string::npos &&
         std::isalnum(name[0]) != 0;
}

Strings read_packages(const TomlReader& reader, const toml::node& node) {
  Strings packages = split(lower_case(joined(reader.texts(node, "packages"), " ")), " ,");
  for (const auto& name : packages) {
    if (!is_package_name(name)) {
      reader.fail(node, fmt::format("\"{}\" is not the name of a Debian package", name));
    }
  }
  return packages;
}

void read_key_of_variant(const TomlReader& reader, const std::string& key, const toml::node& node,
                         TargetVariant& variant) {
  TargetOptions& options = variant.options;
  if (key == "base") variant.base = {lower_case(trimmed(reader.text(node, key))), line_of(node)};
  if (key == "create_options") options.create_options = reader.words(node, key);
  if (key == "mount_options") options.mount_options = joined(split(reader.text(node, key), ", "), ",");
  if (key == "module_options") options.module_options = reader.words(node, key);
  if (key == "disks") options.disks = reader.integer(node, key, 1, kMostDisks);
  if (key == "disk_size") options.disk_bytes = reader.mebibytes(node, key, 8, kMostDiskMebibytes);
  if (key == "layout") options.layout = split(lower_case(reader.text(node, key)), " \t\r\n");
  if (key == "under") options.under = split(lower_case(joined(reader.texts(node, key), " ")), " ,");
  if ((key == "layout" && options.layout.empty()) || (key == "under" && options.under.empty()))
    reader.fail(node, key + " is empty; leave it out to keep that of the base");
}

void read_key_of_definition(const TomlReader& reader, const std::string& key, const toml::node& node,
                            TargetDefinition& definition) {
  if (key == "packages") definition.packages = read_packages(reader, node);
  if (key == "modules") definition.modules = split(joined(reader.texts(node, key), " "), " ,");
  if (key == "make") definition.make = reader.text(node, key);
  if (key == "mount") definition.mount = reader.text(node, key);
  for (const std::string& word : split(key == "mount" ? definition.mount : "", " \t\n,;'\"")) {
    if (word == "discard" || word == "-odiscard" || word.starts_with("discard="))
      reader.fail(node, fmt::format("mount cannot have \"discard\": {}", kNoDiscard));
  }
  if (key == "check") definition.check = reader.text(node, key);
  if (key == "commit") definition.commit = reader.text(node, key);
  if (key == "stop") definition.stop = reader.text(node, key);
  if (key == "disks") definition.disks = reader.integer(node, key, 1, kMostDisks);
  if (key == "disk_size") definition.disk_bytes = reader.mebibytes(node, key, 8, kMostDiskMebibytes);
}

TargetVariant read_target(TomlReader& reader, const std::string& name, const toml::node& table,
                          const GuestSettings& guest) {
  const Strings variant_keys{"base", "create_options", "mount_options", "module_options", "layout", "under"};
  const Strings definition_keys{"packages", "modules", "make", "mount", "check", "commit", "stop"};
  const Strings shared_keys{"disks", "disk_size", "sectors", "data", "aged", "guest"};
  const auto entries =
      reader.entries(reader.table(table, "[target.NAME]"), variant_keys + definition_keys + shared_keys);

  TargetVariant variant{.name = name, .base = {.value = kDefinedTarget, .line = line_of(table)}};
  const bool defined = entries.contains("make") && entries.contains("mount");
  if (!defined && !entries.contains("base")) {
    reader.fail(
        table,
        fmt::format("target \"{}\" needs a base, such as base = \"zfs\", or make and mount commands", name));
  }
  for (const auto& [key, node] : entries) {
    if (std::ranges::count(defined ? variant_keys : definition_keys, key) > 0)
      reader.fail(*node, key + " does not go with " + (defined ? "make and mount commands" : "a base"));
    if (key == "sectors") variant.options.sectors = reader.choice<Sectors>(*node, key);
    if (key == "data") variant.options.data = reader.choice<FileData>(*node, key);
    if (key == "aged") variant.options.aged = reader.choice<Ageing>(*node, key);
    if (key == "guest") variant.guest = read_guest(reader, *node, guest);
    if (defined) {
      read_key_of_definition(reader, key, *node, variant.options.definition);
    } else {
      read_key_of_variant(reader, key, *node, variant);
    }
  }
  return variant;
}

// The name goes into /etc/passwd.
std::string read_user(const TomlReader& reader, const toml::node& node) {
  constexpr std::size_t kMostLetters = 32;
  const std::string name(trimmed(reader.text(node, "user")));
  if (name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_-") != std::string::npos ||
      name.size() > kMostLetters || (std::islower(name[0]) == 0 && name[0] != '_'))
    reader.fail(node, "user must be the name of an account, such as \"postgres\"");
  return name == "root" ? "" : name;
}

Seconds read_timeout(const TomlReader& reader, const toml::node& node) {
  const Json value = reader.scalar(node, "timeout");
  double seconds = 0;
  try {
    seconds = parse_seconds(value);
  } catch (const InputError& error) {
    reader.fail(node, std::string("timeout: ") + error.what());
  }
  if (seconds < 1 || seconds > 3600) reader.fail(node, "timeout must be from 1s to 60m");
  return Seconds(seconds);
}

const std::map<std::string, std::string Application::*> kApplicationTexts{
    {"summary", &Application::summary},  {"prelude", &Application::prelude}, {"setup", &Application::setup},
    {"run", &Application::run},          {"check", &Application::check},     {"judge", &Application::judge},
    {"start", &Application::start},      {"ready", &Application::ready},     {"stop", &Application::stop},
    {"populate", &Application::populate}};

void read_key_of_application(TomlReader& reader, const std::string& key, const toml::node& node,
                             Application& application) {
  constexpr std::int64_t kMostRounds = 100;
  constexpr std::int64_t kMostNodes = 7;
  if (kApplicationTexts.contains(key)) application.*kApplicationTexts.at(key) = reader.text(node, key);
  if (key == "packages") application.packages = read_packages(reader, node);
  if (key == "rounds") application.rounds = static_cast<int>(reader.integer(node, key, 1, kMostRounds));
  if (key == "nodes") application.nodes = static_cast<int>(reader.integer(node, key, 1, kMostNodes));
  if (key == "user") application.user = read_user(reader, node);
  if (key == "timeout") application.timeout = read_timeout(reader, node);
  if (key == "memory")
    application.memory_bytes = reader.mebibytes(node, key, kLeastMemoryMebibytes, kMostMemoryMebibytes);
  if (key == "disk_size") application.disk_bytes = reader.mebibytes(node, key, 8, kMostDiskMebibytes);
  if (key == "atomic" && !node.is_boolean()) reader.fail(node, "atomic must be true or false");
  if (key == "atomic") application.atomic = node.as_boolean()->get();
  for (const auto& path : key == "files" ? reader.texts(node, key) : Strings{}) {
    const HostFile file = reader.host_file(node, path);
    if (!application.files.emplace(file.path.filename(), file).second)
      reader.fail(node, "two files are called " + file.path.filename().string());
  }
}

Application read_application(TomlReader& reader, const std::string& name, const toml::node& table) {
  Application application{.name = name, .line = line_of(table)};
  Strings known{"packages", "files", "rounds", "nodes", "user", "timeout", "memory", "disk_size", "atomic"};
  for (const auto& entry : kApplicationTexts) known.push_back(entry.first);
  std::ranges::sort(known);
  const auto entries = reader.entries(reader.table(table, "[workload.NAME]"), known);
  for (const auto& [key, node] : entries) read_key_of_application(reader, key, *node, application);
  if (trimmed(application.run).empty())
    reader.fail(table, fmt::format("workload \"{}\" needs a run command", name));
  if (!application.judge.empty() && !application.check.empty())
    reader.fail(*entries.at("judge"), "judge stands in place of check: give one of them");
  for (const std::string key : {"ready", "stop", "populate"}) {
    if (entries.contains(key) && !application.is_service())
      reader.fail(*entries.at(key), key + " is for a service: give start too");
  }
  return application;
}

std::string read_suite(const TomlReader& reader, const toml::node& node) {
  std::string suite = lower_case(trimmed(reader.text(node, "suite")));
  at_line(reader.source(), line_of(node), [&] { require_suite(suite); });
  return suite;
}

std::string read_cpu_model(const TomlReader& reader, const toml::node& node) {
  std::string model(trimmed(reader.text(node, "cpu_model")));
  const auto is_plain = [](unsigned char letter) {
    return std::isalnum(letter) != 0 ||
           std::string_view("-_.,+=").find(static_cast<char>(letter)) != std::string_view::npos;
  };
  if (std::isalnum(static_cast<unsigned char>(model[0])) == 0 || !std::ranges::all_of(model, is_plain))
    reader.fail(node, "cpu_model must be one of QEMU's, such as \"EPYC\" or \"Haswell,-avx2\"");
  return model;
}

// A file of the user's may have a package's name, and then comes with `modules`.
void read_kernel(TomlReader& reader, const toml::node& node, bool has_modules, GuestBuild& build) {
  std::string name = lower_case(trimmed(reader.text(node, "kernel")));
  // "uname -r" gives a package's name without its start.
  const bool is_a_release =
      !has_modules && std::isdigit(static_cast<unsigned char>(name[0])) != 0 && is_package_name(name);
  if (is_a_release && contains_any(name, {"-amd64"})) name = kKernelPrefix + name;
  const bool is_debians =
      !has_modules && (name == kBackports || (name.starts_with(kKernelPrefix) && is_package_name(name)));
  if (!is_debians && !has_modules &&
      (is_a_release || name.empty() || !suggestion(name, {kBackports}).empty())) {
    reader.fail(node,
                fmt::format("kernel must name a package, such as \"linux-image-6.1.0-50-amd64\"{} (see: "
                            "rotlab list kernels)",
                            suggestion(name, {kBackports})));
  }
  build.kernel_package = is_debians && name != kUsualKernel ? name : "";
  build.kernel = is_debians ? HostFile() : reader.host_file(node, reader.text(node, "kernel"));
  build.modules = {};
}

}  // namespace

// The keys come in alphabetical order, so `modules` follows `kernel`.
GuestSettings read_guest(TomlReader& reader, const toml::node& guest, GuestSettings settings) {
  settings.line = line_of(guest);
  GuestBuild& build = settings.build;
  const auto entries =
      reader.entries(reader.table(guest, "[guest], or guest = { KEY = VALUE }"),
                     {"memory", "cpus", "cpu_model", "suite", "kernel", "modules", "zfs", "zfs_debug"});
  for (const auto& [key, node] : entries) {
    if (key == "memory")
      settings.memory_bytes = reader.mebibytes(*node, key, kLeastMemoryMebibytes, kMostMemoryMebibytes);
    if (key == "cpus") settings.cpus = reader.integer(*node, key, 1, kMostCpus);
    if (key == "cpu_model") settings.cpu_model = read_cpu_model(reader, *node);
    if (key == "suite") build.suite = read_suite(reader, *node);
    if (key == "kernel") read_kernel(reader, *node, entries.contains("modules"), build);
    if (key == "modules") build.modules = reader.host_file(*node, reader.text(*node, key));
    if (key == "zfs") {
      build.backported_modules = lower_case(trimmed(reader.text(*node, key))) == kBackports;
      build.module_source =
          build.backported_modules ? HostFile() : reader.host_file(*node, reader.text(*node, key));
    }
    if (key == "zfs_debug" && !node->is_boolean()) reader.fail(*node, "zfs_debug must be true or false");
    if (key == "zfs_debug") build.debug_modules = node->as_boolean()->get();
  }
  return settings;
}

std::vector<Application> read_applications(TomlReader& reader, const toml::node& workloads) {
  std::vector<Application> applications;
  for (const auto& [name, table] : reader.entries(reader.table(workloads, "[workload.NAME]"))) {
    if (name.empty()) reader.fail(*table, "the workload's name is empty");
    applications.push_back(read_application(reader, name, *table));
  }
  return applications;
}

std::vector<TargetVariant> read_targets(TomlReader& reader, const toml::node& targets,
                                        const GuestSettings& guest) {
  std::vector<TargetVariant> variants;
  for (const auto& [name, table] : reader.entries(reader.table(targets, "[target.NAME]"))) {
    if (name.empty()) reader.fail(*table, "the target's name is empty");
    variants.push_back(read_target(reader, name, *table, guest));
  }
  return variants;
}

}  // namespace rotlab
