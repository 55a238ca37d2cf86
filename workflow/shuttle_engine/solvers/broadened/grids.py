"""Where the knots and the panels lie: a first survey of the energies places them."""

import math

import numpy as np
from numpy.typing import ArrayLike

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.broadening import Contacts
from shuttle_engine.physics.parameters import Parameters
from shuttle_engine.physics.temperatures import bose
from shuttle_engine.solvers.broadened.diffusion import (
    Distribution,
    Mesh,
    angles_at,
    energies_at,
    with_baths,
)
from shuttle_engine.solvers.broadened.electrons import ElectronTable, knots, landmarks
from shuttle_engine.solvers.broadened.potential import Branch, MeanPotential, escapes

DEPTH = 24.0  # the rise of Φ that the mesh covers, and more for a narrow level
RISE = 4.0  # the most by which Φ rises across one panel
FORCE_KNOTS = 4  # for each knot of the electrons' table
AROUND_A_BARRIER = np.array([-4, -1, -0.2, 0, 0.2, 1, 4])  # in thermal lengths
BESIDE_A_SEPARATRIX = np.array([1 / 64, 1 / 8])  # in kT
WIDENINGS = 12


def _temperature_range(model: Parameters) -> tuple[float, float]:
    """The least temperature of an orbit, and a guess at the greatest. Both hold the zero point."""
    contacts = Contacts.of(model)
    found = [model.spacing * (bose(each, model.spacing) + 0.5) for each in contacts.temperatures]
    by_bias = max(found) + float(np.ptp(contacts.potentials)) / 2
    friction, noise = with_baths(model, np.ones(2), np.arange(2.0))
    if model.damping:
        loudest = model.field**2 * contacts.width / (2 * (contacts.width**2 + model.spacing**2))
        by_bias = min(by_bias, (noise[0] + loudest) / (2 * model.damping))
    found = [*found, by_bias] if model.field else []
    found += (noise[friction > 0] / (2 * friction[friction > 0])).tolist()
    return min(found), max(found)


def _first_mesh(potential: MeanPotential, branch: Branch, top: float, coldest: float) -> Mesh:
    """Panels that double in energy, with more near a separatrix and where a new edge is reached."""
    ends = [potential.turning_points(*s, np.array([top]))[0] for s in (branch.left, branch.right)]
    near = [
        *branch.barriers,
        *(s[1] for s in (branch.left, branch.right) if branch.parent is not None),
    ]
    edges = landmarks(potential.model, *ends)
    marks = np.append(edges, np.add.outer(near, math.sqrt(coldest) * AROUND_A_BARRIER))
    doublings = math.ceil(math.log2(max((top - branch.low) / coldest, 1)))
    ladder = coldest * 2.0 ** np.arange(-1, doublings + 1)
    fine = coldest * BESIDE_A_SEPARATRIX
    energies: list[ArrayLike] = [
        branch.low + ladder,
        potential(np.append(edges, ends)),
        [branch.low, top],
    ]
    energies += [branch.low + fine] if branch.barriers else [branch.low + fine[1:]]
    energies += [top - np.append(fine, ladder[:4])] if branch.parent is not None else []
    angles = np.unique(angles_at(branch, np.concatenate(energies).clip(max=top)))
    distinct = np.append(np.diff(angles) > 1e-7 * angles[-1], True)
    return Mesh(marks, angles[distinct] if distinct.sum() > 1 else np.array([0, np.pi / 2]))


def _survey(model: Parameters, coldest: float, span: float, fineness: float) -> Distribution:
    """A rough solution, for energies up to `span` above the highest barrier."""
    reach = 1.2 * math.sqrt(model.field**2 + 2 * span) * (1.5 if model.duffing < 0 else 1)
    low = max(min(model.field, 0) - reach, model.shape.wall)
    potential = MeanPotential(
        model, knots(model, low, max(model.field, 0) + reach, FORCE_KNOTS * fineness)
    )
    outer = potential.branches[0]
    top = min(outer.low + span, outer.high)
    tops = [top, *(branch.high for branch in potential.branches[1:])]
    meshes = [
        _first_mesh(potential, *each, coldest)
        for each in zip(potential.branches, tops, strict=True)
    ]
    left, right = (potential.turning_points(*s, np.array([top]))[0] for s in outer[2:4])
    table = ElectronTable.of(model, knots(model, left, right, fineness))
    return Distribution(potential, table, meshes, 3)


def _divided(mesh: Mesh, heights: Array, depth: float, fineness: int, open_end: bool) -> Mesh:
    """Split each panel that matters by its rise of Φ. An open end is cut where none matters."""
    matters = heights[:-1] < depth
    parts = np.where(matters, np.ceil(np.diff(heights) / RISE).clip(1, 16), 1) * fineness
    kept = max(int(matters.sum()), 1) if open_end else len(parts)
    counted = np.append(0, np.cumsum(parts[:kept]))
    edges = np.interp(np.arange(counted[-1] + 1), counted, mesh.edges[: kept + 1])
    marks = np.sort(mesh.landmarks)
    if len(marks) > 1:
        steps = np.arange((len(marks) - 1) * fineness + 1) / fineness
        marks = np.interp(steps, np.arange(len(marks)), marks)
    return Mesh(marks, edges)


def surveyed(model: Parameters, fineness: int) -> tuple[MeanPotential, ElectronTable, list[Mesh]]:
    """The potential, the electrons and the meshes. Each step in `fineness` adds as much again."""
    contacts, (coldest, hottest) = Contacts.of(model), _temperature_range(model)
    # In a blockade, rare wide orbits may carry the current, down to what cotunnelling carries.
    depth = DEPTH + math.log1p(contacts.temperatures.max() / contacts.width)
    span = 1.2 * depth * hottest
    for _ in range(WIDENINGS):
        rough = _survey(model, coldest, span, fineness)
        outer = rough.bands[0]
        if (reached := rough.bases[0] + outer.rise[-1]) >= depth:
            break
        if energies_at(outer.branch, outer.mesh.edges[-1]) < outer.branch.low + 0.99 * span:
            if reached >= DEPTH / 2:  # a barrier that a negative β puts there holds it well enough
                break
            raise escapes(model)
        span *= min(max(2 * depth / max(reached, 1e-9), 4), 100)
    else:
        raise ShuttleError(
            "The oscillator has no steady state: the noise heats it faster than it is damped, at "
            "every amplitude. Give kappa a positive value."
        )
    meshes = [
        _divided(band.mesh, base + band.rise, depth, fineness, band is outer)
        for band, base in zip(rough.bands, rough.bases, strict=True)
    ]
    return rough.potential, rough.table, meshes
