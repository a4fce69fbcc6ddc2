"""What a run has to tell its user besides the fields."""

from dataclasses import dataclass, field
from enum import Flag


class Symptom(Flag):
    """Signs of trouble that several faults can cause, the most telling first."""

    STRAY_FRAME = 1  # a frame does not fit the others
    TRAVEL = 2  # particles do not move as their velocities say
    SCATTER = 4  # the vectors do not lie on a smooth field
    DIVERGENCE = 8
    PACE = 16  # the frames do not follow the motion
    CURL = 32  # of the pressure gradient
    NOISE = 64  # or blur: the instrument spoils the pressure
    ANY = 127


Symptoms = dict[Symptom, str]  # with the warning to give if no cause is found


@dataclass
class Findings:
    figures: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)  # what was assumed or done
    warnings: list[str] = field(default_factory=list)  # reasons to distrust the result
    symptoms: Symptoms = field(default_factory=dict)

    def __add__(self, other: "Findings") -> "Findings":
        return Findings(
            self.figures | other.figures,
            self.notes + other.notes,
            self.warnings + other.warnings,
            self.symptoms | other.symptoms,
        )

    def summary(self) -> str:
        """The figures in a few lines."""
        figures = self.figures
        lines = [f"Points used: {figures['points_used']:,.0f} of {figures['points']:,.0f}"]
        for name, words in (("outliers", "spurious"), ("gaps_filled", "gaps filled")):
            if figures.get(name):
                lines[0] += f", {figures[name]:,.0f} {words}"
        if "coupled" in figures:
            lines.append(f"Estimator: {'coupled' if figures['coupled'] else 'patches'}")
            lines[-1] += ", started from the last frame" * bool(figures.get("warm_start"))
        for name, form, scale in (
            ("held_out_ratio", "Error on held-out particles, coupled against patches: {:.2f}", 1),
            ("noise", "Noise estimated: {:.3g} per component", 1),
            ("overlap", "Window overlap, judged by the noise: {:.0f} %", 100),
            ("time_window", "Frames used for the time derivative: {:.0f}", 1),
            ("divergence_share", "Velocity corrected to conserve mass: by {:.2f} % of its variation", 100),
            ("curl_share", "Left out, as no pressure can balance it: {:.1f} % of the measured force", 100),
            ("velocity_asymmetry", "The two halves differ by {:.1f} % of the velocity's variation", 100),
            ("pressure_asymmetry", "The two halves differ by {:.1f} % of the pressure's variation", 100),
            ("tap_misfit", "RMS misfit to the taps: {:.3g} Pa", 1),
        ):
            if name in figures:
                lines.append(form.format(scale * figures[name]))
        return "\n".join(lines)
