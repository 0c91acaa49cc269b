"""The three figures of Di Credico et al.: Hill curves, BIS over γ and Emax, and the surface log f(p).

Writes paper_figures.png to the current folder.
"""

import numpy as np
from matplotlib.figure import Figure

from bnbframe_anesthesia import COHORT
from bnbframe_wiener import Hill, identify

E0, CE50 = 100, 40
member = COHORT[0]
infusion, bis = member.induction()


def hill(ce, gamma, emax):
    return E0 - emax * ce**gamma / (ce**gamma + CE50**gamma)


def one_step_error(gamma, emax):
    """f(p) at order 2: what linear least squares leaves of c(k), given its past and the past doses."""
    fall = bis[0] - bis
    c = (fall / (emax - fall)) ** (1 / gamma)
    past = np.column_stack([c[1:-1], c[:-2], infusion[1:-1], infusion[:-2]])
    return np.linalg.lstsq(past, c[2:])[1][0]


def draw_curves(axes):
    ce = np.linspace(0, 120, 200)
    for gamma, color in ((1.5, "C0"), (3, "C1"), (8, "C2")):
        for emax, style in ((100, "-"), (70, "--")):
            axes.plot(ce, hill(ce, gamma, emax), style, color=color, label=f"γ = {gamma}, Emax = {emax}")
    axes.set(title="Hill curves, E0 = 100 and Ce50 = 40", xlabel="Ce", ylabel="BIS")
    axes.legend(frameon=False, fontsize="small")


def draw_bis(axes):
    gamma, emax = np.meshgrid(np.linspace(1, 8, 30), np.linspace(40, 160, 30))
    axes.plot_surface(gamma, emax, hill(30, gamma, emax), cmap="viridis")
    axes.set(title="BIS at Ce = 30", xlabel="γ", ylabel="Emax", yticks=[40, 80, 120, 160])
    axes.view_init(25, 130)


def draw_error(axes):
    gamma, emax = np.meshgrid(np.linspace(1, 8, 140), np.linspace(np.ptp(bis) + 0.5, 160, 70))
    surface = axes.contourf(gamma, emax, np.log10(np.vectorize(one_step_error)(gamma, emax)), levels=20)
    axes.figure.colorbar(surface, format="%.1f")
    best = identify(infusion, bis, Hill(resolution=0), order=2).parameters
    axes.plot(best["gamma"], best["emax"], "o", color="red", fillstyle="none", label="certified optimum")
    axes.plot(member.gamma, member.emax, "+", color="white", label="true parameters")
    axes.set(title="log₁₀ f(p), patient 1 at order 2", xlabel="γ", ylabel="Emax")
    axes.legend(fontsize="small", facecolor="0.7")


figure = Figure((13, 4), layout="constrained")
draw_curves(figure.add_subplot(131))
draw_bis(figure.add_subplot(132, projection="3d"))
draw_error(figure.add_subplot(133))
figure.savefig("paper_figures.png", dpi=90)
