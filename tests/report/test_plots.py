import pytest

from tests.report.examples import report_of, run

RUNS = [
    *(run(name, "str3", seconds) for name, seconds in (("a", 2), ("c", 4))),
    run("b", "str3", 900, "TIMEOUT"),
    run("a", "adaptive-str", 1, proportion=10.0),
    run("b", "adaptive-str", 3, proportion=20.0),
    run("c", "adaptive-str", 0.5, "MEMOUT", proportion=30.0),
]
LIMIT = "unsolved (limit 900 s)"


def axes_of(folder, runs, **options):
    return {plot.key: plot.figure.axes for plot in report_of(folder, runs, **options).plots}


def points(axes, is_hollow):
    lines = [line for line in axes.lines if line.get_marker() != "None"]
    return [tuple(xy) for line in lines if (line.get_mfc() == "none") == is_hollow for xy in line.get_xydata()]


def labels(axes):
    return [(text.get_text(), text.xy) for text in axes.texts]


def test_unsolved_runs_sit_on_a_labelled_line_in_every_plot(tmp_path):
    plots = axes_of(tmp_path, RUNS + [run("unread", alg, status="ERROR") for alg in ("str3", "adaptive-str")])
    [cactus], [scatter], [proportion] = (plots[key] for key in ("cactus", "scatter", "proportion"))
    assert points(cactus, False) == [(1, 2), (2, 4), (1, 1), (2, 3)]
    assert (points(cactus, True), labels(cactus)) == ([(3, 900), (3, 900)], [(LIMIT, (0, 900))])
    assert (points(scatter, False), points(scatter, True)) == ([(2, 1)], [(900, 3), (4, 900)])
    assert labels(scatter) == [(LIMIT, (900, 0)), (LIMIT, (0, 900))]
    assert min(cactus.get_ylim()[1], scatter.get_xlim()[1], scatter.get_ylim()[1]) > 900
    assert (points(proportion, False), points(proportion, True)) == ([(10, 2)], [(20, pytest.approx(2.3)), (30, 0)])
    assert labels(proportion) == [(f"str3 {LIMIT}", (0, pytest.approx(2.3))), (f"adaptive-str {LIMIT}", (0, 0))]


def test_each_side_of_a_scatter_plot_has_its_own_limit(tmp_path):
    runs = [run("a", "str2", status="TIMEOUT", timeout=60.0), run("a", "ct", status="TIMEOUT")]
    assert points(axes_of(tmp_path, runs)["scatter"][0], True) == [(60, 900)]


def test_a_refuted_answer_is_in_no_plot(tmp_path):
    plots = axes_of(tmp_path, [run("a", "str3", 2), run("a", "adaptive-str", 0.1, "UNSAT", proportion=5.0)])
    assert not plots.keys() & {"scatter", "proportion"}
    assert [line.get_xydata().tolist() for line in plots["cactus"][0].lines] == [[[1, 2]]]


def test_a_profile_gives_the_share_within_each_factor_of_the_fastest(tmp_path):
    # str3 takes 2 times the fastest on a and is the fastest on c. Nobody solves d, which still counts.
    [axes] = axes_of(tmp_path, RUNS + [run("d", alg, status="TIMEOUT") for alg in ("str3", "adaptive-str")])["profile"]
    str3, adaptive = (dict(line.get_xydata().tolist()) for line in axes.lines if line.get_drawstyle() == "steps-post")
    [(label, (edge, _))] = labels(axes)
    assert (str3, adaptive) == ({1: 25, 2: 50, edge: 50}, {1: 50, edge: 50})
    assert (label, points(axes, True)) == (LIMIT, [(edge, 75), (edge, 100)] * 2)


def test_scatter_plots_are_taken_against_the_baseline(tmp_path):
    panels = axes_of(tmp_path, [*RUNS, run("a", "ct", 8)], baseline="ct")["scatter"]
    assert [(axes.get_xlabel(), points(axes, False)) for axes in panels] == [("ct (s)", [(8, 2)]), ("ct (s)", [(8, 1)])]


@pytest.mark.parametrize("slowest", [0.31, 0.9, 2, 8, 60, 800])
def test_a_logarithmic_axis_has_a_scale_to_read_at_any_span(tmp_path, slowest):
    runs = [run("a", "str3", slowest), run("a", "adaptive-str", 0.3)]
    for [axes] in axes_of(tmp_path, runs).values():
        for axis in (axis for axis in (axes.xaxis, axes.yaxis) if axis.get_scale() == "log"):
            low, high = axis.get_view_interval()
            assert 2 <= sum(low <= tick <= high for tick in axis.get_majorticklocs()) <= 8
