"""Statements of the kind that papers make, each with an argument for its truth that uses no symdelay.

At a root iω with θ = ωτ, the real and imaginary parts of the characteristic function vanish. "No crossing"
means that they cannot, so that a mode which is stable at τ = 0 stays so.
"""

from typing import NamedTuple

LATE = "(phi(j, t - tau) - phi(i, t - tau))"
LATE_SPEED = "(omega(j, t - tau) - omega(i, t - tau))"

# By name: the equation and its positive parameters, or None for the ready-made model.
MODELS = {
    "inverter": None,
    "dsgc": None,
    "consensus": None,
    "platoon": None,
    "turning": ("-2*z*omega(t) - phi(t) - w*(phi(t) - phi(t - tau))", "z w"),
    "oscillator": ("-a*omega(t) - b*phi(t) - c*phi(t - tau)", "a b"),
    "balancing": ("g*phi(t) - p*phi(t - tau) - d*omega(t - tau)", "g p d"),
    "late damper": ("-c*omega(t - tau) - k*phi(t)", "c k"),
    "positive feedback": ("-b*phi(t) + c*phi(t - tau)", "b c"),
    "first order": (f"omega(i, t) = k*coupling({LATE})", "k"),
    "hayes": ("x(t).diff(t) = -a*x(t) - b*x(t - tau)", ""),
    "actuator lag": (
        f"T*phi(i, t).diff(t, 3) + phi(i, t).diff(t, 2) = coupling(p*{LATE} + d*{LATE_SPEED})",
        "T p d",
    ),
    "neutral": ("x(t).diff(t) + c*x(t - tau).diff(t) = -a*x(t) - b*x(t - tau)", "a"),
}


class Statement(NamedTuple):
    model: str
    name: str
    claim: str
    sense: str
    is_true: bool
    why: str
    given: str | None = None


INVERTER = "sqrt((sqrt(alpha^4 + 4*beta^2*lam^2) - alpha^2)/2)"
DSGC = "((sqrt(gamma^2 - alpha^2) + sqrt(gamma^2 - alpha^2 + 4*lam))/2)"
CONSENSUS = "sqrt((k_v^2*lam^2 + sqrt(k_v^4*lam^4 + 4*k_p^2*lam^2))/2)"
START, ALWAYS, DELAY = "stable_without_delay", "stable_for_every_delay", "critical_delay"
DIRECTED, FREQUENCY = "stable_without_delay_complex", "crossing_frequency"
IFF, IF, ONLY_IF = "exactly", "sufficient", "necessary"

# fmt: off
STATEMENTS = [Statement(*x) for x in [
    ("turning", ALWAYS, "w < 2*z*(1 + z)", IFF, True,
     "on the lobes w = ((ω² - 1)² + 4z²ω²)/(2(ω² - 1)), which is least at ω² = 1 + 2z"),
    ("turning", ALWAYS, "w <= 2*z*(1 + z)", IFF, False, "the lobes touch that line"),
    ("turning", ALWAYS, "w < 2*z", IF, True, "2z < 2z(1 + z)"),
    ("turning", ALWAYS, "w < 2*z", ONLY_IF, False, "z = 1, w = 3"),
    ("turning", "stable", "w < 2*z*(1 + z)", IF, True, "it is below all lobes"),
    ("turning", "stable", "w < 2*z*(1 + z)", ONLY_IF, False, "any w is stable for a short delay"),
    ("inverter", "stable", "tau*beta*lam < alpha", IF, True, "a crossing has βλτ = α·θ/sin θ > α"),
    ("inverter", "stable", "tau*beta*lam < alpha", ONLY_IF, False, "θ/sin θ > 1"),
    ("inverter", "stable", "tau*beta*lam < 1.01*alpha", IF, False, "θ/sin θ tends to 1 as α does to 0"),
    ("inverter", "stable", "tau*beta*lam < pi*alpha/2", ONLY_IF, True,
     "the first crossing has θ < π/2, and no root returns"),
    ("inverter", DELAY, f"acos({INVERTER}^2/(beta*lam))/{INVERTER}", IFF, True, "ω² = βλ·cos θ"),
    ("inverter", DELAY, f"asin(alpha*{INVERTER}/(beta*lam))/{INVERTER}", IFF, True, "αω = βλ·sin θ"),
    ("inverter", DELAY, "alpha/(beta*lam)", IFF, False, "that is its limit for small α"),
    ("dsgc", ALWAYS, "gamma < alpha", IFF, True, "a crossing has α + γ·cos θ = 0"),
    ("dsgc", "stable", "gamma < alpha", ONLY_IF, False, "it is stable for a short delay"),
    ("dsgc", "stable", "tau*(gamma + sqrt(lam)) < pi/2", IF, True,
     "a crossing has θ > π/2, and ω² - λ = γω·sin θ gives ω < γ + √λ"),
    ("dsgc", "stable", "tau*gamma < pi/2", IF, False, "the critical delay tends to 0 as λ grows"),
    ("dsgc", FREQUENCY, "sqrt(lam)", IFF, False, "ω² - λ = γω·sin θ"),
    ("dsgc", FREQUENCY, "sqrt(lam)", IFF, True, "there θ = π", "Eq(gamma, alpha)"),
    ("dsgc", DELAY, f"(pi - acos(alpha/gamma))/{DSGC}", IFF, True, "cos θ = -α/γ"),
    ("dsgc", DELAY, f"(pi/2 + asin(alpha/gamma))/{DSGC}", IFF, True, "cos θ = -α/γ"),
    ("dsgc", DELAY, f"acos(alpha/gamma)/{DSGC}", IFF, False, "the sign of the cosine is wrong"),
    ("consensus", FREQUENCY, CONSENSUS, IFF, True, "ω⁴ = λ²(k_p² + k_v²ω²)"),
    ("consensus", DELAY, f"acos(k_p*lam/{CONSENSUS}^2)/{CONSENSUS}", IFF, True, "ω²·cos θ = k_p·λ"),
    ("consensus", "stable", "tau < k_v/k_p", ONLY_IF, True, "tan θ = k_v·ω/k_p, and θ < tan θ"),
    ("consensus", "stable", "tau < k_v/k_p", IF, False, "the critical delay tends to 0 as λ grows"),
    ("consensus", "stable", "tau*k_v*lam < pi/2", ONLY_IF, True, "ω·sin θ = k_v·λ, and θ < π/2"),
    ("consensus", DIRECTED, "k_v^2/k_p > lam_im^2/(lam_re*(lam_re^2 + lam_im^2))", IFF, True,
     "equality puts a root of s² + λ(k_v·s + k_p) on the axis, and a real λ is stable"),
    ("consensus", DIRECTED, "k_v^2 > k_p", IF, False, "λ = (1 + i)/100, k_v = 2, k_p = 1"),
    ("platoon", "stable", "lam*(k_v + tau*k_p) < k_0", IF, True,
     "no crossing: k_0·ω = λ(k_p·sin θ - k_v·ω·cos θ)"),
    ("platoon", ALWAYS, "lam*k_v < k_0", IF, False, "|Q| > |P| at ω = 0, so there is always a crossing"),
    ("oscillator", ALWAYS, "abs(c) < b and a^2 > 2*b", IF, True, "|P(iω)| rises from b"),
    ("oscillator", ALWAYS, "abs(c) < b", IF, False, "|P(i√b)| = a√b can be small"),
    ("oscillator", "stable", "b + c > 0 and abs(c)*tau < a", IF, True, "no crossing: aω = c·sin θ"),
    ("balancing", START, "p > g", IFF, True, "s² + ds + p - g"),
    ("balancing", "stable", "p*tau < d", ONLY_IF, True, "tan θ = dω/p, and θ < tan θ"),
    ("balancing", "stable", "g*tau^2 < 2", ONLY_IF, True,
     "ω² + g = p/cos θ and p > g give gτ² < θ²/(sec θ - 1) < 2"),
    ("balancing", "stable", "g*tau^2 < 1", ONLY_IF, False, "the bound 2 is reached as p → g and d → gτ"),
    ("late damper", DELAY, "pi/(c + sqrt(c^2 + 4*k))", IFF, True, "θ = π/2, and ω² - k = cω"),
    ("positive feedback", "stable", "c < b and tau*sqrt(b + c) < pi", IF, True,
     "the roots ±i√(b - c) move left at τ = 0, and the next crossing has θ = π and ω² = b + c"),
    ("first order", "stable", "tau*k*lam < pi/2", IFF, True, "θ = π/2, and ω = kλ"),
    ("first order", "stable", "tau*k*lam < 1.6", IF, False, "1.6 > π/2"),
    ("hayes", ALWAYS, "a + b > 0 and a >= b", IFF, True, "ω² = b² - a²"),
    ("hayes", ALWAYS, "a > abs(b)", IFF, False, "a = b > 0 is stable for every delay"),
    ("hayes", DELAY, "acos(-a/b)/sqrt(b^2 - a^2)", IFF, True, "a + b·cos θ = 0, and ω = b·sin θ"),
    ("actuator lag", START, "d > T*p", IFF, True, "Routh's test on Ts³ + s² + λds + λp"),
    ("actuator lag", START, "lam*d > T*p", IFF, False, "λ cancels"),
    ("neutral", ALWAYS, "abs(c) < 1 and abs(b) < a", IF, True, "|iω + a| > |icω + b|"),
    ("neutral", ALWAYS, "abs(b) < a", IF, False, "|c| > 1 is unstable for every τ > 0"),
]]
# fmt: on
