// The trials, cells and consoles that the page's script shows on a click.
#pragma once

#include <ostream>

#include "reports/model/report.hpp"

namespace rotlab {

// Writes JSON that can stand inside a script element.
void stream_script_values(std::ostream& page, const Report& report, const Results& results);

}  // namespace rotlab
