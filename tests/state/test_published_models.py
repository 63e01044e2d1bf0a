"""Models from the literature, as they are printed, on which the search for a state has gone wrong."""

import mpmath
import networkx as nx
import pytest
from oracles import matches

import symdelay as sd

SIRS = sd.Model.parse("S(t).diff(t) = -5*S(t)*I(t) + I(t - tau); I(t).diff(t) = 5*S(t)*I(t) - I(t)")


@pytest.mark.parametrize("start", [0, 1, 30, 1000])
def test_a_hill_function_that_is_flat_at_the_start(start):
    """The Hes1 clock. Its characteristic function is (s + μ)² + K·exp(-sτ), which has a closed form."""
    model = sd.Model.parse(
        "M(t).diff(t) = 1/(1 + (P(t - tau)/100)^5) - 0.03*M(t); P(t).diff(t) = M(t) - 0.03*P(t)"
    )
    protein = mpmath.findroot(lambda p: 1 / (1 + (p / 100) ** 5) - 0.0009 * p, 145)
    omega = mpmath.sqrt(5 * 0.0009 * (1 - 0.0009 * protein) - 0.0009)
    delay = model.on(variables={"P": start}, digits=12).critical_delay()
    assert float(delay) == pytest.approx(float(2 * mpmath.atan(0.03 / omega) / omega), rel=1e-10)


@pytest.mark.parametrize("digits", [6, 8, 15, 40])
@pytest.mark.parametrize(("start", "state"), [((0.21, 0.79), (0.2, 0.8)), ((0.99, 1 - 0.99), (1, 0))])
def test_an_epidemic_has_its_state_at_any_precision_and_warns_of_the_immune(digits, start, state):
    with pytest.warns(sd.InputWarning, match="under way during the delay"):
        system = SIRS.on(variables=dict(zip("SI", start, strict=True)), digits=digits)
    assert [float(system.state.variables[x][0]) for x in "SI"] == pytest.approx(state)


def test_a_flock_warns_only_if_its_state_had_to_move(recwarn):
    model = sd.Model.parse(
        "x(i, t).diff(t) = v(i, t); "
        "v(i, t).diff(t) = coupling((v(j, t - tau) - v(i, t - tau))/(1 + (x(j, t) - x(i, t))^2))"
    )
    model.on(nx.path_graph(3), variables={"x": [0, 1, 3], "v": 1})
    assert not recwarn
    with pytest.warns(sd.InputWarning, match="not linear"):
        model.on(nx.path_graph(3), variables={"x": [0, 1, 3], "v": [1, 1.1, 0.9]})


def test_the_frequency_of_a_single_laser_is_one_of_its_unknowns():
    """Lang and Kobayashi. The frequency solves Ω = -η(α cos(Ωτ + C) + sin(Ωτ + C))."""
    model = sd.Model.parse(
        """R(t).diff(t) = N(t)*R(t) + 0.005*R(t - tau)*cos(phi(t - tau) - phi(t) - 1)
        phi(t).diff(t) = 4*N(t) + 0.005*R(t - tau)/R(t)*sin(phi(t - tau) - phi(t) - 1)
        200*N(t).diff(t) = 1 - N(t) - (1 + 2*N(t))*R(t)^2"""
    )
    rate = mpmath.findroot(lambda x: x + 0.005 * (4 * mpmath.cos(10 * x + 1) + mpmath.sin(10 * x + 1)), 0)
    assert matches(model.on(variables={"R": 1}).state_at(10).frequency, f"{float(rate):.13f}")
    with pytest.raises(sd.InputError, match=r"pole.*Variables start from 0"):
        model.on().state_at(10)


@pytest.mark.parametrize("start", [{}, {"tau": 0.25, "variables": {"W": 15, "q": 150}}])
def test_a_state_that_grows_as_the_delay_shrinks_is_refused_with_the_remedy(start):
    """TCP with proportional queue management, in which the queue goes as 1/τ²."""
    model = sd.Model.parse(
        "W(t).diff(t) = 1/tau - W(t)*W(t - tau)/(2*tau)*q(t - tau)/20000; q(t).diff(t) = 60*W(t)/tau - 3750"
    )
    with pytest.raises(sd.UndecidedError, match="parameter_windows"):
        model.on(**start).critical_delay()


def test_windows_of_a_model_whose_delay_has_another_name_warn():
    system = sd.Model.parse("x(t).diff(t) = -x(t - T)").on({"T": 1})
    with pytest.warns(sd.InputWarning, match="all fixed"):
        assert system.stability_windows(50) == [(0, 50)]


def test_patches_that_grow_from_extinction_have_no_window():
    """Nicholson's blowflies at N = 0. A real root is always positive. With two, others graze the axis."""
    model = sd.Model.parse(
        "x(i, t).diff(t) = -0.2*x(i, t) + coupling(x(j, t) - x(i, t)) + b[i]*x(i, t - tau)"
    )
    one, two = (model.on(nx.path_graph(2), {"b": gains}, digits=6) for gains in ([8, 1], [8, 6]))
    assert one.stability_windows(1000) == two.stability_windows(8.5) == []
    assert 2 + 2 * sum(x.direction for x in two.crossings(8.5)) == two.stability(8.5).unstable_roots
