#include "harness/machine/console.hpp"

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <algorithm>
#include <map>

#include "common/files.hpp"
#include "common/text.hpp"

namespace rotlab {
namespace {

// Consoles of real trials. The first line of each file is its signature, or "none".
std::vector<std::pair<std::string, std::string>> real_consoles() {
  std::vector<std::pair<std::string, std::string>> consoles;
  for (const auto& file : std::filesystem::directory_iterator(Path(ROTLAB_TEST_DATA) / "consoles")) {
    const std::string text = read_file(file);
    consoles.emplace_back(text.substr(0, text.find('\n')), text.substr(text.find('\n') + 1));
  }
  std::ranges::sort(consoles);
  return consoles;
}

}  // namespace

TEST(Console, RealCrashesGetTheirSignatures) {
  std::map<std::string, int> counts;
  for (const auto& [signature, console] : real_consoles()) {
    const Crash crash = find_crash(console).value_or(Crash{"none", true});
    EXPECT_EQ(crash.signature, signature);
    EXPECT_TRUE(crash.complete) << signature;
    ++counts[signature];
  }
  EXPECT_GE(counts.size(), 10U);
  EXPECT_GE(counts["none"], 2) << "a hang and routine messages are no crashes";
  EXPECT_GE(std::ranges::count_if(counts, [](const auto& entry) { return entry.second > 1; }), 5)
      << "equal crashes with other values";
}

RC_GTEST_PROP(Console, AReportThatIsCompleteDoesNotChangeAsMoreArrives,
              (std::uint32_t file, std::uint32_t length)) {
  static const auto consoles = real_consoles();
  const auto& [signature, console] = consoles[file % consoles.size()];
  const Crash early = find_crash(console.substr(0, length % console.size())).value_or(Crash{});
  RC_ASSERT((!early.complete || early.signature == signature));
}

TEST(Console, ASignatureIsShortAndPrintable) {
  const std::string signature =
      find_crash("PANIC: \x1b[2J" + std::string(5000, 'x')).value_or(Crash{}).signature;
  EXPECT_TRUE(signature.starts_with("PANIC: \\x1b["));
  EXPECT_LT(signature.size(), 200U);
}

}  // namespace rotlab
