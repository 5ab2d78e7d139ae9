"""What people and other tools read: HTML reports, `plan.csv`, and DVC's metrics and plots."""

from relplan.report.metrics import headline_metrics
from relplan.report.pages import release_page, result_page
from relplan.report.plots import curves
from relplan.report.spreadsheet import plan_csv

__all__ = ["curves", "headline_metrics", "plan_csv", "release_page", "result_page"]
