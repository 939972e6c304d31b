#include "targets/zfs/options.hpp"

#include <algorithm>

namespace rotlab::zfs {
namespace {

std::string name_of_property(const std::string& property) { return property.substr(0, property.find('=')); }

void refuse_what_cannot_work(const CreateOptions& create) {
  constexpr std::string_view kOwnPlace = "rotlab names the pool, and mounts its datasets, itself";
  create.refuse("n", kMakesNothing);
  create.refuse("tR", kOwnPlace);
  create.refuse_items('o', {"altroot", "tname"}, kOwnPlace);
  create.refuse_items('o', {"readonly=on", "rdonly=on"}, kMustWrite);
  create.refuse_items('O', {"readonly=on", "rdonly=on"}, kMustWrite);
  const auto mounts = [](const std::string& place) { return place != "none" && place != "legacy"; };
  if (mounts(create.last('m').value_or("none"))) create.refuse("m", kOwnPlace);
  if (mounts(item_value(create.values('O'), "mountpoint").value_or("none")))
    create.refuse_items('O', {"mountpoint"}, kOwnPlace);
  if (item_value(create.values('O'), "keylocation").value_or("").starts_with("http"))
    create.refuse_items('O', {"keylocation"},
                        "the guest has no network; leave it out, and rotlab makes a key");
}

// Nobody could answer a prompt, so a pool without a key file gets one. Returns what that must hold.
std::string provide_key(CreateOptions& create) {
  constexpr std::size_t kKeyBytes = 32;
  const auto given = [&](const char* name) { return item_value(create.values('O'), name); };
  const bool has_file = given("keylocation").value_or("prompt") != "prompt";
  if (!given("keyformat") && !has_file) create.add('O', "keyformat=raw");
  // Each import would otherwise spend seconds more on the passphrase. ZFS takes no fewer rounds.
  if (given("keyformat") == "passphrase" && !given("pbkdf2iters")) create.add('O', "pbkdf2iters=100000");
  if (has_file) return "";
  create.remove('O', "keylocation=prompt");
  create.add('O', "keylocation=file://" + kKeyFile);
  std::string key(given("keyformat") == "hex" ? 2 * kKeyBytes : kKeyBytes, '7');
  return key;
}

// These limits hold only for the dataset that has them, and "-O" would give them to the pool's empty root.
bool is_not_inherited(const std::string& property) {
  const std::string name = name_of_property(property);
  const Strings names{"refquota", "reservation", "reserv", "refreservation", "refreserv"};
  return std::ranges::count(names, name) > 0 || contains_any(name, {"quota@"});
}

// The flags that "zfs mount" makes of a dataset's properties (zfs_add_options), and then the user's own.
std::string mount_options_of(const Strings& properties, const TargetOptions& options) {
  const Strings items = mount_items(options);
  const auto is = [&](const char* name, const char* value) { return item_value(properties, name) == value; };
  Strings flags{"strictatime"};
  // ZFS applies these two properties itself, whatever the mount's flags say.
  if (is("relatime", "on")) {
    refuse_mount_items(items, {"strictatime", "norelatime"}, "create_options has relatime=on");
    flags = {"relatime"};
  }
  if (is("atime", "off")) {
    refuse_mount_items(items, {"atime", "relatime", "strictatime"}, "create_options has atime=off");
    flags = {"noatime"};
  }
  if (is("devices", "off")) flags.emplace_back("nodev");
  if (is("exec", "off")) flags.emplace_back("noexec");
  if (is("setuid", "off")) flags.emplace_back("nosuid");
  return joined(flags + items, ",");
}

}  // namespace

PoolOptions pool_options(const Strings& properties, const TargetOptions& options) {
  constexpr std::uint64_t kDefaultRecordBytes = 128 << 10;
  CreateOptions create(options.create_options, {.letters = "fndR:m:o:O:t:"});
  refuse_what_cannot_work(create);

  for (const auto& property : properties) {
    if (!item_value(create.values('O'), name_of_property(property))) create.add('O', property);
  }
  // Before OpenZFS 2.2, nothing is compressed by default.
  if (options.data == FileData::text && !item_value(create.values('O'), "compression") &&
      !item_value(create.values('O'), "compress"))
    create.add('O', "compression=on");
  if (!create.has('m') && !item_value(create.values('O'), "mountpoint")) create.set('m', "none");
  if (item_value(create.values('o'), "autotrim") == "on")
    refuse_option("create_options", "autotrim=on", kNoDiscard);
  if (!item_value(create.values('o'), "cachefile")) create.add('o', "cachefile=none");

  PoolOptions pool;
  pool.is_encrypted = item_value(create.values('O'), "encryption").value_or("off") != "off";
  if (pool.is_encrypted) pool.key = provide_key(create);
  const Strings given = create.values('O');
  for (const auto& property : given) {
    if (!is_not_inherited(property)) continue;
    create.remove('O', property);
    pool.dataset = pool.dataset + Strings{"-o", property};
  }
  pool.create = create.words();
  pool.import = {"-o", "cachefile=" + item_value(create.values('o'), "cachefile").value_or("")};
  pool.copies =
      std::max<std::uint64_t>(1, parse_number(item_value(given, "copies").value_or("")).value_or(1));
  pool.mount = mount_options_of(given, options);
  const std::string record_size =
      item_value(given, "recordsize").value_or(item_value(given, "recsize").value_or(""));
  pool.record_bytes = size_in_option(record_size).value_or(kDefaultRecordBytes);
  // The kernel takes a dash in a parameter's name for an underscore.
  pool.sets_dbuf_cache = std::ranges::any_of(options.module_options, [](std::string parameter) {
    std::ranges::replace(parameter, '-', '_');
    return parameter.starts_with("dbuf_cache_shift=");
  });
  return pool;
}

}  // namespace rotlab::zfs
