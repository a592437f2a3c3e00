"""A model that scores one design at a time, so that its calls are stored."""

from govopt import Mechanism, Metric, Module, Parameter


def bend(design):
    return {"sag": {"steel": 1, "brass": 2}[design["metal"]] * 1000 / design["depth"] ** 3}


beam = Mechanism(
    "beam",
    [Parameter("depth", 10, "mm"), Parameter("metal", "steel", choices=("steel", "brass"))],
    [Module(bend, [Metric("sag", "mm")], batched=False)],
)
