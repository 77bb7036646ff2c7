import pytest

from csprun.report.contents import Presentation
from tests.report.examples import report_of, run
from tests.report.speedups.examples import in_turns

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


def legend(axes):
    return [text.get_text() for text in axes.figure.legends[0].texts]


def test_unsolved_runs_are_hollow_points_that_the_legend_explains(tmp_path):
    plots = axes_of(tmp_path, RUNS + [run("unread", alg, status="ERROR") for alg in ("str3", "adaptive-str")])
    [cactus], [scatter], [proportion] = (plots[key] for key in ("cactus", "scatter", "proportion"))
    assert (points(cactus, False), points(cactus, True)) == ([(1, 2), (2, 4), (1, 1), (2, 3)], [(3, 900), (3, 900)])
    assert (points(scatter, False), points(scatter, True)) == ([(2, 1)], [(900, 3), (4, 900)])
    assert min(cactus.get_ylim()[1], scatter.get_xlim()[1], scatter.get_ylim()[1]) > 900
    assert (points(proportion, False), points(proportion, True)) == ([(10, 2)], [(20, pytest.approx(2.3)), (30, 0)])
    assert all(legend(axes)[-1].startswith(LIMIT) for axes in (cactus, scatter, proportion))


def test_a_cactus_plot_counts_each_of_four_seeds_as_a_quarter_of_an_instance(tmp_path):
    runs = [run("a", "ct", seed + 1, seed=seed) for seed in range(4)]
    runs += [run("b", "ct", 10 + seed, "SAT" if seed < 2 else "TIMEOUT", seed=seed) for seed in range(4)]
    [cactus] = axes_of(tmp_path, runs)["cactus"]
    assert points(cactus, False) == [(0.25, 1), (0.5, 2), (0.75, 3), (1, 4), (1.25, 10), (1.5, 11)]
    assert points(cactus, True) == [(1.75, 900), (2, 900)]
    assert cactus.get_xlabel() == "Instances solved, in the mean of 4 seeds"


def test_each_side_of_a_scatter_plot_has_its_own_limit(tmp_path):
    runs = [run("a", "str2", status="TIMEOUT", timeout=60.0), run("a", "ct", status="TIMEOUT")]
    [scatter] = axes_of(tmp_path, runs)["scatter"]
    assert (points(scatter, True), legend(scatter)[-1]) == ([(60, 900)], "unsolved (limit 60 s or 900 s)")


def test_a_refuted_answer_is_in_no_plot(tmp_path):
    plots = axes_of(tmp_path, [run("a", "str3", 2), run("a", "adaptive-str", 0.1, "UNSAT", proportion=5.0)])
    assert not plots.keys() & {"scatter", "proportion"}
    assert {tuple(xy) for line in plots["cactus"][0].lines for xy in line.get_xydata()} == {(1, 2)}


def test_a_profile_gives_the_share_within_each_factor_of_the_fastest(tmp_path):
    # str3 takes 2 times the fastest on a and is the fastest on c. Nobody solves d, which still counts.
    [axes] = axes_of(tmp_path, RUNS + [run("d", alg, status="TIMEOUT") for alg in ("str3", "adaptive-str")])["profile"]
    str3, adaptive = (dict(line.get_xydata().tolist()) for line in axes.lines if line.get_drawstyle() == "steps-post")
    edge = max(str3)
    assert (str3, adaptive) == ({1: 25, 2: 50, edge: 50}, {1: 50, edge: 50})


def test_scatter_plots_are_taken_against_the_baseline(tmp_path):
    panels = axes_of(tmp_path, [*RUNS, run("a", "ct", 8)], baseline="ct")["scatter"]
    assert [points(axes, False) for axes in panels] == [[(8, 2)], [(8, 1)]]
    assert {(axes.figure.get_suptitle(), axes.get_xlabel()) for axes in panels} == {("Search time (s)", "ct")}


@pytest.mark.parametrize("slowest", [0.31, 0.9, 2, 8, 60, 800])
def test_a_logarithmic_axis_has_a_scale_to_read_at_any_span(tmp_path, slowest):
    runs = [run("a", "str3", slowest), run("a", "adaptive-str", 0.3)]
    for [axes] in axes_of(tmp_path, runs).values():
        for axis in (axis for axis in (axes.xaxis, axes.yaxis) if axis.get_scale() == "log"):
            low, high = axis.get_view_interval()
            assert 2 <= sum(low <= tick <= high for tick in axis.get_majorticklocs()) <= 8


def test_curves_differ_without_colour_and_lie_above_the_virtual_best(tmp_path):
    [cactus] = axes_of(tmp_path, [run("a", alg, k) for k, alg in enumerate(("ct", "str2", "mddc"), 1)])["cactus"]
    *curves, best = cactus.lines
    assert len({line.get_marker() for line in curves}) == 3
    assert [line.is_dashed() for line in curves] == [False, True, True]
    assert best.get_zorder() < min(line.get_zorder() for line in curves)


def test_a_metric_changes_the_three_plots_and_leaves_out_who_lacks_it(tmp_path):
    runs = [run("a", "ct", nodes=10), run("a", "pw-ct", nodes=0), run("a", "ace", nodes=None, outside=True)]
    plots = axes_of(tmp_path, runs, shown=Presentation("nodes"))
    assert (plots["cactus"][0].get_ylabel(), points(plots["cactus"][0], False)) == ("Nodes", [(1, 10), (1, 1)])
    assert [points(axes, False) for axes in plots["scatter"]] == [[(10, 1)]]
    assert (10, 100) in points(plots["profile"][0], False)


@pytest.mark.parametrize("width", [8.5, 17])
def test_every_plot_has_the_width_asked_and_the_forest_one_scale(tmp_path, width):
    plots = report_of(tmp_path, RUNS + in_turns("a", 8, 1, 16), shown=Presentation(width=width)).plots
    assert [plot.figure.get_figwidth() * 2.54 for plot in plots] == pytest.approx([width] * 5)
    [(low, high)] = {axes.get_xlim() for axes in plots[-1].figure.axes}
    assert low < 0.5 < 8 < high
    assert b"/FontFile2" in (pdf := plots[-1].files()["forest.pdf"])
    assert b"/Type3" not in pdf


def swept(instance, algorithm, k, *outcome):
    return run(instance, f"{algorithm}:k={k}", *outcome, algorithm=algorithm, parameters={"k": k})


@pytest.mark.parametrize(("baseline", "heights"), [("ct", [2, 4, 1]), ("m.py:k=0.5", [1, 2, 0.5])])
def test_a_sweep_is_drawn_against_its_parameter(tmp_path, baseline, heights):
    settings = [("m.py", 10, 8), ("m.py", 0.5, 4), ("m.py", 2, 2), ("other.py", 3, 1)]
    runs = [run(name, "ct", 8) for name in "ab"] + [swept(name, *each) for each in settings for name in "ab"]
    [axes] = axes_of(tmp_path, runs, baseline=baseline)["sweep"]
    assert axes.lines[1].get_xdata().tolist() == [0.5, 2, 10]
    assert axes.lines[1].get_ydata().tolist() == pytest.approx(heights)
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Parameter k", f"Speed-up over {baseline}")


def test_a_bound_in_a_sweep_is_marked_and_is_not_on_the_curve(tmp_path):
    runs = [run("a", "ct", 9), swept("a", "m.py", 1, 3), swept("a", "m.py", 2, 900, "TIMEOUT")]
    [axes] = axes_of(tmp_path, runs, baseline="ct")["sweep"]
    assert list(axes.lines[1].get_xdata()) == [1]
    assert (points(axes, False)[-1], legend(axes)[-1]) == ((2, pytest.approx(0.01)), "at most this")


def test_a_narrow_forest_plot_keeps_names_whole_and_lines_apart(tmp_path):
    names = ["str3=ct+dom-ddeg+none", "<mine>.py=ct+dom-ddeg+factor", "ct=ct+dom-wdeg+factor"]
    runs = [run for k in range(4) for run in in_turns(f"rand-3-24-14-62-0.64-{k}", 2, 1, 3)]
    [plot] = report_of(tmp_path, runs, shown=Presentation(labels=names, width=8.5)).plots
    plot.svg()
    titles = [axes.get_title().split() for axes in plot.figure.axes]
    assert titles == [[f"ct+dom-{name}+factor", "over", "ct+dom-ddeg+none"] for name in ("ddeg", "wdeg")]
    assert plot.figure.axes[0].get_position().height * plot.figure.get_figheight() * 72 / 5.4 > 7  # points a line
