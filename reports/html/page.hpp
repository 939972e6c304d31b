// The report as one page that needs no network.
#pragma once

#include "reports/model/report.hpp"

namespace rotlab {

std::string html_report(const Report& report, const Results& results);
// One matrix with its styles, for a notebook.
std::string html_matrix(const Matrix& matrix);

}  // namespace rotlab
