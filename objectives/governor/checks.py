"""The governor's verdict."""

from govopt.objectives.framework.checks import ASSEMBLES, Check
from govopt.objectives.framework.model import Designs
from govopt.objectives.governor import spring, strength
from govopt.objectives.governor.masses import OVERRIDES, as_drawn
from govopt.objectives.governor.parts import fit


def _other_masses(design: Designs) -> str:
    if not as_drawn(design).all():
        return 'the speeds rest on fitted bars, and not on the parts as drawn. Set mass_model = "plates"'
    own = sorted(OVERRIDES & design.given)
    return f"the speeds rest on your own {', '.join(own)}, and not on the parts as drawn" if own else ""


CHECKS = (
    Check(ASSEMBLES, "part_web", note=lambda design: f"the least metal is {fit.thinnest(design)[0]}"),
    Check("Clears", "part_clearance", note=fit.tightest),
    Check("Stays seated", "seating_margin_worst", note=lambda _: "at rated speed, with the weakest spring"),
    Check("Spring fits", "spring_margin", note=spring.in_words),
    Check("Strong enough", "least_safety", "required_safety", note=strength.weakest),
    Check("Simulated as drawn", None, unless=_other_masses),
)
