// The report as one page that needs no network.
#pragma once

#include <ostream>

#include "reports/model/report.hpp"

namespace rotlab {

void stream_html(std::ostream& output, const Report& report, const Results& results);
// One matrix with its styles, for a notebook.
std::string html_matrix(const Matrix& matrix);

}  // namespace rotlab
