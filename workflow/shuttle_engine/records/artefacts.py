"""Records that are not what the likelihood assumes: padded, clipped, prepared, or logged on change.

Each of these biases the rates, and some pass the test of fit, so each has a test of its own.
"""

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.errors import warn
from shuttle_engine.records.clicks import Clicks
from shuttle_engine.records.fit.goodness import log_odds_of_charge
from shuttle_engine.records.traces import Trace

CHANCE = 1e-4  # of a false alarm, for each test
NOISY = 0.4  # in a noisy signal, at most this share of the runs of one value are longer than 1
PAUSE = 1.9  # times the usual interval: a longer one may lie between two shots
NOTICEABLE = 0.005  # of the readings: fewer at one value than this do not fail the test of fit
FEWEST_VALUES = 12  # with fewer distinct values, a coarse converter explains any repeats


def _constant_stretches(readings: Array, counts: Array, at_ends: bool) -> Array:
    """Which readings are in a run of one value that is too long for chance.

    `counts` are the lengths of the records that `readings` joins. Run lengths are taken to be
    geometric. The chance of a repeat comes from all runs, or from the other runs of the same value
    if that is larger. The first and the last run of each record are tested. If `at_ends` is false,
    so are the three longest inner runs of each value.
    """
    begins = np.append(True, readings[1:] != readings[:-1])
    begins[firsts := counts.cumsum() - counts] = True
    starts = np.flatnonzero(begins)
    lengths, values = np.diff(starts, append=len(readings)), readings[starts]
    outer = np.isin(starts, firsts) | np.isin(starts + lengths, firsts + counts)
    usual = ((lengths > 1).sum() + 1) / (np.count_nonzero(~np.isnan(values)) + 2)
    if usual > NOISY and not at_ends:
        return np.zeros(len(readings), bool)
    rare, found = (
        CHANCE / 100 / (outer.sum() if at_ends else len(starts)),
        np.zeros(len(starts), bool),
    )
    for value in np.unique(values[min(usual, NOISY) ** (lengths - 1.0) < rare])[:1000]:
        inner = np.flatnonzero((own := values == value) & ~outer)
        longest = inner[:0] if at_ends else inner[np.argsort(lengths[inner])[-3:]]
        others = lengths[np.setdiff1d(inner, longest)]
        goes_on = max(min(usual, NOISY), 1 - 1 / others.mean() if len(others) else 0)
        tried = np.union1d(np.flatnonzero(own & outer), longest)
        found[long := tried[goes_on ** (lengths[tried] - 1.0) < rare]] = True
        if outer[long].any() and not len(others):  # the shorter pads of other records
            found |= own & outer
    return np.repeat(found, lengths)


def without_padding(traces: list[Trace]) -> list[Trace]:
    """A noisy signal never stays at one value for long. Where it does, it counts as not read."""
    if not any((each.readings[1:] == each.readings[:-1]).sum() > 3 for each in traces):
        return traces
    counts = np.array([len(each.readings) for each in traces])
    readings = np.concatenate([each.readings for each in traces])
    padded = _constant_stretches(readings, counts, at_ends=False)
    if not padded.any() or np.isnan(readings[~padded]).all():
        return traces
    masks = np.split(padded, counts.cumsum()[:-1])
    trace, mask = next(pair for pair in zip(traces, masks, strict=True) if pair[1].any())
    warn(
        f"{trace.name} repeats the value {trace.readings[mask][0]:g} with no noise, from row "
        f"{trace.rows[mask.argmax()]} on. That is padding, or a filler for missing readings, so "
        f"{padded.sum()} such readings were left out. Cut them off, or give NaN for them."
    )
    return [
        each._replace(readings=np.where(mask, np.nan, each.readings))
        for each, mask in zip(traces, masks, strict=True)
    ]


def padded_ends(trace: dict[str, Array]) -> str:
    """Name padding at the ends of a trace that had too little noise for `without_padding`."""
    readings = trace["reading"]
    if not (padded := _constant_stretches(readings, trace["counts"], at_ends=True)).any():
        return ""
    return (
        f"The trace repeats the value {readings[padded][0]:g} in {padded.sum()} readings at a "
        f"record's end or start, from t = {trace['t'][padded][0]:.13g} on, which is far longer "
        "than it stays anywhere else. If that is padding, cut it off, or give NaN for it."
    )


def repeated_value(readings: Array) -> str:
    """One value that far more readings have than the values beside it: a limit, or a filler."""
    values, counts = np.unique(readings[~np.isnan(readings)], return_counts=True)
    if len(values) < FEWEST_VALUES:
        return ""
    beside = np.maximum(np.append(0, counts[:-1]), np.append(counts[1:], 0))
    extreme = np.isin(np.arange(len(values)), (0, len(values) - 1))
    allowed = np.where(extreme, beside + 3 * np.sqrt(beside), 10 * beside)
    if not (spikes := (counts > allowed) & (counts >= max(10, NOTICEABLE * counts.sum()))).any():
        return ""
    k = int(np.where(spikes, counts, 0).argmax())
    opening = f"{counts[k] / counts.sum():.1%} of the readings are exactly {values[k]:g}"
    rest = np.delete(values, k)
    if extreme[k] and abs(rest - values[k]).min() < np.ptp(rest) / 4:
        return (
            f"{opening}, the signal's {'highest' if k else 'lowest'} value. So it is clipped, and "
            "its noise is not Gaussian. Record it with a wider range; or if the two levels are "
            "well apart, turn it into a column charge with a threshold."
        )
    return (
        f"{opening}, while the others are noisy. If that repeated value is a filler for missing "
        "readings, give NaN for it. If it is a level that is clipped whole, turn the signal into a "
        "column charge with a threshold."
    )


def _prepared(charged: float) -> str:
    remedy = "Fit the shots of each preparation apart, with its own initial."
    if not 0.2 < charged < 0.8:
        remedy = f'Pass initial="{"charged" if charged > 0.5 else "empty"}".'
    return (
        f"{charged:.0%} of the records begin charged, which is not as initial says. Shots that "
        f"begin in a prepared state give wrong rates unless the fit is told so. {remedy}"
    )


def warn_of_prepared_clicks(records: list[Clicks]) -> None:
    """In the steady state, as many records go from empty to charged as the other way."""
    from scipy.special import bdtr

    heard = [each.channels for each in records if len(each.channels)]
    first, last = (np.array([each[k] % 2 for each in heard], int) for k in (0, -1))
    changed = first[first == last]  # 1 where the island began charged, and ended empty
    if 2 * bdtr(min(changed.sum(), (1 - changed).sum()), len(changed), 0.5) < CHANCE:
        warn(_prepared(first.mean()))


def _surprising_share(
    trace: dict[str, Array], rows: Array, sensor: Array | None, usual: list[float]
) -> float | None:
    """The charged share of these readings, if a likelihood-ratio test says that it is unexpected.

    It must differ from the model's prediction, and from each `usual` share too.
    """
    from scipy.special import chdtri, expit

    evidence = trace["reading"][rows]
    if sensor is not None:
        evidence = expit(log_odds_of_charge(evidence, sensor))

    def height(share: Array | float) -> float:
        return np.log((share * evidence + (1 - share) * (1 - evidence)).clip(1e-300)).sum()

    best = max(np.linspace(0, 1, 101), key=height)
    gain = height(best) - max([height(trace["predicted"][rows]), *map(height, usual)])
    return best if 2 * gain > chdtri(1, CHANCE) else None


def prepared_start(trace: dict[str, Array], charge: Array, sensor: Array | None) -> str:
    """Test the first reading of each record, and the first after each pause within one.

    Return a warning's text, or nothing. `charge` is the inferred charge at each reading. The tested
    readings must disagree with its mean as well as with the model's prediction, so that a poor
    model is not mistaken for a preparation. If `initial` fixes the charge, only the prediction
    counts for a record's first reading.
    """
    starts = trace["counts"].cumsum() - trace["counts"]
    taken = np.flatnonzero(~np.isnan(trace["reading"]))
    firsts = np.unique(taken[np.searchsorted(taken, starts).clip(max=len(taken) - 1)])
    is_told = np.isin(trace["predicted"][starts], (0, 1)).all()
    share = _surprising_share(trace, firsts, sensor, [] if is_told else [charge.mean()])
    if share is not None:
        return _prepared(share)
    waits = np.diff(trace["t"][taken])
    paused = taken[1:][waits > PAUSE * np.median(waits[:100_000])] if len(waits) else taken[1:]
    share = _surprising_share(trace, np.setdiff1d(paused, firsts), sensor, [charge.mean()])
    if share is None:
        return ""
    return (
        f"The island is charged after {share:.0%} of the trace's pauses, which the rates do not "
        "explain. If those divide shots that begin in a prepared state, number the shots in a "
        'column trajectory, and pass initial="charged" or "empty".'
    )


def rows_at_changes(trace: dict[str, Array], charge: Array) -> str:
    """Whether the times of the readings depend on the charge.

    If they do not, the charge changes in at most half of the intervals, and in long ones at least
    as often as in short ones.
    """
    from scipy.special import bdtr
    from scipy.stats import hypergeom

    taken = ~np.isnan(trace["reading"])
    within = np.diff(np.repeat(np.arange(len(trace["counts"])), trace["counts"])[taken]) == 0
    waits, flips = np.diff(trace["t"][taken])[within], np.diff(charge[taken] > 0.5)[within]
    if not len(waits) or waits.max() < 1.01 * waits.min():
        return ""
    chances = [bdtr((~flips).sum(), len(flips), 0.5)]
    for least in np.quantile(waits, [0.5, 0.9, 0.98]):
        long = waits >= least * (1 - 1e-6)
        chances.append(hypergeom.cdf(flips[long].sum(), len(flips), flips.sum(), long.sum()))
    if not min(chances) < CHANCE:
        return ""
    return (
        "The trace seems to have a row at each change of the charge. Those rows are clicks, and "
        "not readings at times chosen beforehand, so the fitted rates are wrong. Keep only the "
        'regular rows; or keep only the changes, and fit them with a column channel of "on" and '
        '"off".'
    )
