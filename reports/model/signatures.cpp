#include "reports/model/signatures.hpp"

namespace rotlab {

std::vector<SignatureGroup> signature_groups(const Results& results,
                                             const std::optional<std::string>& campaign) {
  std::vector<SignatureGroup> groups;
  results.database().run(
      "SELECT signature, warned IS 1 AND crashed IS NOT 1 AS warning, COUNT(*) AS count, MIN(id) AS id FROM "
      "trials "
      "WHERE signature IS NOT NULL AND campaign = IFNULL(?, campaign) GROUP BY signature, warning "
      "ORDER BY warning, count DESC, signature",
      {campaign ? Value(*campaign) : Value()}, [&](const Row& row) {
        groups.push_back({.signature = row.text("signature"),
                          .warning = row.integer("warning") != 0,
                          .trials = row.count("count"),
                          .example = row.integer("id")});
      });
  return groups;
}

Table signature_table(const std::vector<SignatureGroup>& groups) {
  Table table{.title = "Crashes and kernel warnings", .headings = {"kind", "trials", "example", "signature"}};
  for (const SignatureGroup& group : groups)
    table.rows.push_back(
        {group.kind(), std::to_string(group.trials), std::to_string(group.example), group.signature});
  return table;
}

}  // namespace rotlab
