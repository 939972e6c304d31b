// The defaults that held when formats 1 and 2 were written. Those formats left most of them out of a cell.
#pragma once

#include "reports/store/sqlite.hpp"

namespace rotlab {

// For a file of format 1 or 2, fills the temporary table `earlier_defaults (cell, defaults)`, which has for
// each cell a JSON object of the keys that had their default value. It does nothing for any other file.
void list_earlier_defaults(const Database& database);

}  // namespace rotlab
