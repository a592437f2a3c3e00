"""The governor built from bodies and joints in MuJoCo, as an independent check of the tripping speeds.

It shares no equation with govopt. It takes dimensions, masses and torques, places the links at rest by intersecting
two circles, and lets the engine do the rest.
"""

from collections.abc import Mapping

import mujoco
import numpy as np

INPUTS = [
    "crank",
    "rod",
    "rocker",
    "pivot_x",
    "pawl_length",
    "tip_offset",
    "stop_radius",
    "rope_diameter",
    "gravity",
    "crank_inertia",
    "rod_density",
    "pin_mass",
    "pawl_mass",
    "pawl_centre_x",
    "pawl_centre_y",
    "pawl_inertia",
    "counterweight_mass",
    "counterweight_x",
    "counterweight_y",
    "spring_preload",
    "spring_rate",
    "pivot_friction",
    "rod_pin_friction",
    "crank_friction",
]
# The rope holds the pulley to its ramp, as an inertia that the linkage cannot disturb does.
_FLYWHEEL = 1e4


class Rig:
    """`design` holds INPUTS in govopt's units. `step` is the engine's time step in seconds."""

    def __init__(self, design: Mapping[str, float], step: float = 1e-4) -> None:
        self._model = mujoco.MjModel.from_xml_string(_xml(design, step))
        self._data = mujoco.MjData(self._model)
        self._design = design

    def trip_speeds(self, acceleration: float, position: float, start: float) -> tuple[float, float]:
        """Car speeds at which the right and the left tip reach the stops, on a ramp from standstill at `position`.

        The sign of `acceleration` is the direction. The ramp is joined at `start`, with the pawls still seated.
        """
        model, data, radius = self._model, self._data, self._design["rope_diameter"] / 2000
        mujoco.mj_resetData(model, data)
        data.joint("pulley").qpos = position + start**2 / (2 * acceleration * radius)
        data.joint("pulley").qvel = np.copysign(start, acceleration) / radius
        data.joint("pulley").qfrc_applied = _FLYWHEEL * acceleration / radius
        data.joint("crank").qfrc_applied = -self._design["spring_preload"] / 1000
        stops, tips = self._design["stop_radius"] / 1000, [model.site(name).id for name in ("right_tip", "left_tip")]
        stride = max(int(min(2e-3, 2e-3 / abs(acceleration)) / model.opt.timestep), 1)
        found, before, speed_before = np.full(2, np.nan), np.zeros(2), start
        while np.isnan(found).any():
            mujoco.mj_step(model, data, stride)
            mujoco.mj_kinematics(model, data)
            reach, speed = np.linalg.norm(data.site_xpos[tips], axis=1), abs(data.qvel[0]) * radius
            if (arrived := np.isnan(found) & (reach >= stops)).any():
                found[arrived] = (speed_before + (speed - speed_before) * (stops - before) / (reach - before))[arrived]
            if speed > 10 * start + 5:
                raise RuntimeError("the rig did not trip")
            before, speed_before = reach, speed
        return float(found[0]), float(found[1])


def _xml(design: Mapping[str, float], step: float) -> str:
    # Lengths, masses and torques all come in thousandths of their SI units.
    d = {name: value / 1000 for name, value in design.items()}
    x = (d["crank"] ** 2 - d["rod"] ** 2 + d["pivot_x"] ** 2) / (2 * d["pivot_x"])
    y = np.sqrt(d["crank"] ** 2 - x**2)
    rod_mass = design["rod_density"] * design["rod"] / 1000
    rod_inertia = d["rod"] ** 2 * (rod_mass / 12 + d["pin_mass"] / 2)
    own_inertia = design["pawl_inertia"] - d["pawl_mass"] * (d["pawl_centre_x"] ** 2 + d["pawl_centre_y"] ** 2)

    def mass(at_x: float, at_y: float, kilograms: float, inertia: float) -> str:
        return f'<inertial pos="{at_x} {at_y} 0" mass="{kilograms + 1e-12}" diaginertia="{f"{inertia + 1e-14} " * 3}"/>'

    # Each loop is cut in its rod's pawl end and welded shut, so that every pin is a joint that can have friction.
    pawls, rods, welds = "", "", ""
    for name, s in (("right", 1), ("left", -1)):
        along_x, along_y = s * (d["pivot_x"] - x), s * y
        pawls += f"""
        <body pos="{s * d["pivot_x"]} {-d["rocker"]} 0">
          <joint frictionloss="{d["pivot_friction"]}"/>
          {mass(s * d["pawl_centre_x"], d["pawl_centre_y"], d["pawl_mass"], own_inertia)}
          <site name="{name}_tip" pos="{s * d["tip_offset"]} {d["pawl_length"]} 0"/>
          <body pos="{s * d["counterweight_x"]} {d["counterweight_y"]} 0">
            {mass(0, 0, d["counterweight_mass"], 0)}
          </body>
          <body name="{name}_outer" pos="0 {d["rocker"]} 0">
            <joint frictionloss="{d["rod_pin_friction"]}"/>
            {mass(-along_x / 2, -along_y / 2, rod_mass / 2 + d["pin_mass"], rod_inertia / 2)}
          </body>
        </body>"""
        rods += f"""
        <body name="{name}_inner" pos="{s * x} {-s * y} 0">
          <joint frictionloss="{d["rod_pin_friction"]}"/>
          {mass(along_x / 2, along_y / 2, rod_mass / 2 + d["pin_mass"], rod_inertia / 2)}
        </body>"""
        welds += f'<weld body1="{name}_inner" body2="{name}_outer"/>'
    stiff, hard = f"{2 * step} 1", "0.9999 0.9999 0.001"
    return f"""
    <mujoco>
      <compiler angle="radian"/>
      <option timestep="{step}" gravity="0 {-design["gravity"]} 0" tolerance="1e-14"/>
      <default>
        <joint axis="0 0 1" solreflimit="{stiff}" solimplimit="{hard}"
          solreffriction="{stiff}" solimpfriction="{hard}"/>
        <equality solref="{stiff}" solimp="{hard}"/>
      </default>
      <worldbody><body>
        <joint name="pulley"/>{mass(0, 0, 1, _FLYWHEEL)}
        <body>
          <joint name="crank" range="0 3" stiffness="{np.degrees(d["spring_rate"])}"
            frictionloss="{d["crank_friction"]}"/>
          {mass(0, 0, 0.05, design["crank_inertia"])}{rods}
        </body>{pawls}
      </body></worldbody>
      <equality>{welds}</equality>
    </mujoco>"""
