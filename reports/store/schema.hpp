// The layout of a results database. Only its two views are public: see docs/database.md.
#pragma once

#include "reports/store/sqlite.hpp"

namespace rotlab {

// A released format never changes. A new one needs a migration from each older one, tested on
// tests/data/format-N.db.
inline constexpr int kFormatVersion = 1;

void create_schema_if_empty(const Database& database);
// Throws an InputError unless this is a whole rotlab database of a known format.
void check_format(const Database& database);

}  // namespace rotlab
