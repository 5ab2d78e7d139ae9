"""The geometry of each figure. The templates turn it into SVG.

Places are percentages of the drawing area, so a figure fits any width and its text keeps its size.
"""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.report.figures.boards import catch_chart, escapes_chart, pareto_bars, yield_chart
    from relplan.report.figures.cut import cut_chart, scores_by_policy
    from relplan.report.figures.design import beta_plot, convergence_charts
    from relplan.report.figures.heat_map import draw_heat_map
    from relplan.report.figures.life import (
        burn_in_chart,
        degradation_chart,
        life_against_stress,
        probability_plot,
        time_unit,
    )
    from relplan.report.figures.next_test import next_test_charts, stress_label
    from relplan.report.figures.timeline import timelines
else:
    __getattr__, __dir__ = lazy_interface(__name__)
