"""What people and other tools read: HTML reports, `plan.csv`, and DVC's metrics and plots.

Everything here turns results into text, and touches no file.
"""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.report.contents import (
        DesignStudyPart,
        Failure,
        LifeStudyPart,
        ManifestBrief,
        ProductPart,
        ReleaseContents,
    )
    from relplan.report.metrics import headline_metrics
    from relplan.report.opening import opening_lines
    from relplan.report.pages import release_page, result_page
    from relplan.report.plots import PLOT_COLUMNS, curves
    from relplan.report.rates import Rates
    from relplan.report.spreadsheet import plan_csv
else:
    __getattr__, __dir__ = lazy_interface(__name__)
