// The trials, cells and consoles that the page's script shows on a click.
#pragma once

#include "reports/model/report.hpp"

namespace rotlab {

// Appends JSON that can stand inside a script element.
void append_script_values(std::string& page, const Report& report, const Results& results);

}  // namespace rotlab
