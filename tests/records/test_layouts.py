"""A laboratory's table is read exactly, or its refusal shows the call that reads it."""

import io
import json
import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from shuttle_engine import ShuttleError, read_jumps, read_trace

STEP = 0.002
T = STEP * np.arange(30)
Y = np.random.default_rng(0).normal(size=30).round(3)


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "record"
        if isinstance(content, pd.DataFrame):
            content.to_parquet(path)
        elif isinstance(content, pa.Table):
            pq.write_table(content, path)
        elif isinstance(content, np.ndarray):
            with path.open("wb") as file:
                np.save(file, content)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


def rows(form):
    cells = zip(range(30), T, 1e3 * T, Y, Y[::-1], strict=True)
    return "".join(form.format(k=k, t=t, ms=ms, y=y, z=z) + "\n" for k, t, ms, y, z in cells)


def advised_call(path, reader=read_trace, **options):
    """The first call that the refusal shows, with the interval filled in where it is left open."""
    with pytest.raises(ShuttleError, match=r"(?s)It begins:.*Its columns are") as refusal:
        reader(path, **options)
    call = re.search(rf"{reader.__name__}\(.*\)", str(refusal.value))[0]
    assert call.count("=") <= 3
    return eval(call.replace("interval=...", f"interval={STEP}"))


def assert_is_the_trace(trace):
    np.testing.assert_allclose(trace.t, T, rtol=1e-12)
    np.testing.assert_array_equal(trace.signal, Y)


SIDE_BY_SIDE = "Points,3.0e+01,,0.0,{},\nProbe,CH1,,0.002,{},\n".format(*Y)
PREAMBLE = "Logger\t\nDate\t2025/01/31\nTime\t12:00:01.5\n\t\nChannels\t2\t\t\nStep\t2E-3\t2E-3\t\n"
COMMENTED = "--End--\t\t\t\nX_Value\tProbe\tOther\tComment\n"
LAYOUTS = {
    "units below": "x-axis,1,2\nsecond,Volt,Volt\n" + rows("{t:+.3E},{y},{z}"),
    "a counter": "X,CH1,Start,Increment,\nSequence,Volt,0,2e-3\n" + rows("{k},{y},"),
    "no times": "CH1,CH2,Start,Increment,\nVolt,Volt,0,2e-3\n" + rows("{y},{z},"),
    "side by side": SIDE_BY_SIDE + rows(",,,  {t},  {y},").split("\n", 2)[2],
    "two channels": "Model,A1\n\nUnits,s,\nPoints,30,\n,,\nTIME,CH1,CH2\n" + rows("{t},{y},{z}"),
    "a scale's unit": "Points,30\nHorizontal Units,us,,,\nSecond,Volt\n" + rows(" {t},{y}"),
    "a line Time": PREAMBLE + COMMENTED + rows("{t}\t{y}\t{z}"),
    "an empty first column": (PREAMBLE + COMMENTED + rows("\t{y}\t{z}")).replace(".", ","),
    "a line Time, with commas": "Time,12:00:01\nPoints,30\nX,Y\n" + rows("{t},{y}"),
    "no header": rows("{t} {y}"),
    "no header, semicolons": rows("{t:.4f};{y:.4f}").replace(".", ","),
    "one column": rows("{y}"),
    "one column, titled": "current (pA)\n" + rows("{y}"),
    "one column of decimal commas": rows("{y:.4f}").replace(".", ","),
    "bare numbers above": "30\n0.002\n" + rows("{t},{y}"),
    "numbers, then titles": "30,1\nX,Y\n" + rows("{t},{y}"),
    "numbers as titles": pd.DataFrame(np.c_[T, Y]).to_csv(index=False),
    "an unnamed index": pd.DataFrame({"signal": Y}, T).to_csv(),
    "too few digits": "t,signal\n" + rows("{t:.2f},{y}"),
    "a footer": "X,Y\n" + rows("{t},{y}") + "\nEnd of data\n",
    "an array": Y,
    "an array of columns": np.c_[T, Y],
    "an array of rows": np.array([T, Y], ">f8"),
    "spaces in titles": "Time (s)\tQPC current (pA)\tSET (pA)\n" + rows("{t}\t{y}\t{z}"),
    "the same, with commas": "Time (s), QPC current (pA), SET (pA)\n" + rows("{t}, {y}, {z}"),
    "two signals": "t,QPC current,voltage\n" + rows("{t},{y},{z}"),
    "a voltage beside a current": "t,I (pA),voltage (V)\n" + rows("{t},{y},{z}"),
    "two clocks": "timestamp,time_ms,current\n" + rows("{k}000,{ms},{y}"),
    "a clock by another name": "timestamp,elapsed (ms),current\n" + rows("{k}000,{ms},{y}"),
    "a unit in a remark": "# times are in ms\nt,signal\n" + rows("{ms},{y}"),
    "a unit with a factor": "# time in units of 2000 us\nt,signal\n" + rows("{k},{y}"),
    "a factor of the second": "# time unit: 1e-3 s\nt,signal\n" + rows("{ms},{y}"),
    "a factor after the time": "# time x 0.001 s\nt,signal\n" + rows("{ms},{y}"),
    "a counter under a step": "# dt = 2 ms\nt,signal\n" + rows("{k},{y}"),
    "times in the step's unit": "# read every 2 ms\nt,signal\n" + rows("{ms},{y}"),
    "a swept voltage": "time,Voltage (V),Isd\n" + rows("{t},0.1{k:02},{y}"),
    "a clock in two parts": "Index,Range,Reading,Unit,Unit,Time,Fractional Seconds\n"
    + "".join(
        f"{k},1,{y},A,V,22:31:0{int(0.97 + t)},{(0.97 + t) % 1:.3f}\n"
        for k, (t, y) in enumerate(zip(T, Y, strict=True))
    ),
    "a unit in a preamble": "Time unit:\tmilliseconds\nX\tY\n" + rows("{ms}\t{y}"),
    "a unit above the titles": "ms,pA\ntime,current\n" + rows("{ms},{y}"),
    "a unit at the end": "t,signal\n" + rows("{ms},{y}") + "# t [ms]\n",
    "two units": "time (ms),current\ns,pA\n" + rows("{ms},{y}"),
    "a note in Parquet": pa.table({"t": 1e3 * T, "signal": Y}, metadata={"time_unit": "ms"}),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", LAYOUTS)
def test_a_refusal_shows_the_call_that_reads_the_file(name, saved):
    assert_is_the_trace(advised_call(saved(LAYOUTS[name])))


def with_attrs(frame, **attrs):
    frame.attrs = attrs
    return frame


IN_MS = pd.DataFrame({"t": 1e3 * T, "signal": Y})
BY_ARROW = {"pandas": json.dumps({"attributes": {"units": {"t": "ms"}}})}
CLEAR = {
    "a remark of units": "# time current\n# ms pA\n" + rows("{ms} {y}"),
    "full-width brackets": "time\uff08ms\uff09,current\n" + rows("{ms},{y}"),
    "attrs by Arrow": pa.table(IN_MS.to_dict("list"), metadata=BY_ARROW),
    "days": with_attrs(IN_MS.assign(t=T / 86400), units={"t": "days"}),
    "the user's own attrs": with_attrs(IN_MS.assign(t=T), units="pA", clock="GPS", roster=["A"]),
    "an even index": pd.DataFrame({"signal": Y}, pd.RangeIndex(0, 60, 2, name="time_ms")),
    "a record array": np.rec.fromarrays([T, Y], names="time,current"),
    "clocks that agree": "time,time_ms,current\n" + rows("{t},{ms},{y}"),
    "one clock with a unit": "time (s),timestamp_id,current\n" + rows("{t},{k},{y}"),
    "settings": "t,current,gate voltage,hold time (ms)\n" + rows("{t},{y},{z},5"),
    "a number's unit": "# every 2 ms; filter (us): 30; min and max\nt,signal\n" + rows("{t},{y}"),
    "a title that decides": "t,current (pA),SET (pA),current error\n" + rows("{t},{y},{z},{z}"),
    "letters that are no units": "# sample (d)\nt,signal,V_s,G (S),H\n"
    + rows("{t},{y}" + ",{k}" * 3),
    "a later title of two words": "t signal gate voltage\n" + rows("{t} {y} {z}"),
    "notes that are left out": "t signal comment\n" + rows("{t} {y}"),
}


@pytest.mark.parametrize("name", CLEAR)
def test_a_file_with_one_reading_needs_no_option(name, saved):
    assert_is_the_trace(read_trace(saved(CLEAR[name])))


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("elapsedMs,I\n" + rows("{ms},{y}"), {"time": "elapsedMs"}),
        ("Time,A\n(ms),(mV)\n\n" + rows("{ms},{y}"), {"time": 0, "column": 1}),
        ("T,I\nms,pA\nwall,cold\n" + rows("{ms},{y}"), {"time": "T", "column": "I"}),
        (LAYOUTS["a counter"], {"column": "CH1", "interval": STEP}),
        ("1,2\n3,4\n" + rows("{t}::{y}"), {"time": 0, "skip_rows": 2, "separator": "::"}),
        ("x\n" * 1500 + "t,I\n" + rows("{t},{y}"), {"skip_rows": 1500}),
        ("Points,30\n" + rows("{k},{y}"), {"column": 1, "interval": STEP}),
        ("t,signal\n" + rows("12:00:{t:06.3f},{y}"), {"origin": "first"}),
    ],
    ids=lambda each: "",
)
def test_the_options_say_where_the_table_is(content, options, saved):
    assert_is_the_trace(read_trace(saved(content), **options))


def test_the_frame_says_what_was_read(saved):
    trace = read_trace(saved("time (ms),n,current (pA)\n0,a,1\n25,b,\n50,c,2\n"))
    assert trace.attrs["read"] == {
        "time": "time (ms)",
        "column": "current (pA)",
        "time_unit": "ms",
        "interval": 0.025,
        "readings": 2,
    }


def test_an_interval_counts_missing_readings_and_begins_again_with_each_record(saved):
    trace = read_trace(saved("trajectory,charge\n0,1\n0,\n\n0,0\n1,1\n1,1\n"), interval=2)
    np.testing.assert_array_equal(trace.t, [0, 2, 4, 0, 2])
    assert read_trace(saved('I\n1.5\n""\n2.5\n\n'), interval=2).t.tolist() == [0, 2, 4]


@pytest.mark.parametrize(("count", "pause"), [(20_000, 0), (20_000, 30), (5000, 0)])
def test_an_interval_is_advised_only_where_whole_seconds_tell_it(count, pause, saved):
    times = 0.9 + 2.6e-4 * np.arange(count) + pause * (np.arange(count) > count / 2)
    path = saved(pd.DataFrame({"time (s)": times // 1, "signal": 1.5}).to_csv(index=False))
    advice = r"interval=0.00026\)" if (count, pause) == (20_000, 0) else r"interval=\.\.\.\)"
    with pytest.raises(ShuttleError, match=advice):
        read_trace(path)


def test_clicks_take_the_same_options(saved):
    jumps = advised_call(saved("Run 7\n0.5\t7\ton\n1.25\t8\toff\n"), read_jumps)
    assert jumps.values.tolist() == [[0.5, "on"], [1.25, "off"]]


def npz():
    np.savez(archive := io.BytesIO(), t=T, y=Y)
    return archive.getvalue()


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        ("t current gate\n0 1.5 3\n1  3\n", {}, "line 3.*spaces cannot show which is missing"),
        ("t current gate\n0  3\n1 1.5 3\n", {}, "line 2.*spaces cannot show which is missing"),
        ("t\tcurrent\tgate\n0\t1.5\t3\n", {"column": "I"}, "no column 'I'"),
        ("t (ticks),signal\n0,1\n", {}, "in ticks, which is no unit"),
        ("time/10ms,signal\n0,1\n", {"time": 0}, "no unit that we know"),
        (with_attrs(IN_MS.copy(), units={"t": "fortnights"}), {}, "no unit that we know"),
        (with_attrs(IN_MS.copy(), units=["ms", "pA"]), {}, "gives its times a unit"),
        ("I\n1.5\n\n2.5\n", {"interval": 1}, "line 3: it is blank"),
        ("t,signal\n0,1\n", {"interval": 1, "time_unit": "ms"}, "stands in for the times"),
        ("t,signal\n0,1\n1,inf\n", {}, "line 3.*overload.*NaN"),
        ("t;signal\n0,5;1\n1;-∞\n", {}, "line 3.*overload.*NaN"),
        ("t,signal\n2025-01-31 12:00:00.0000000001,1\n", {}, "below a nanosecond"),
        ("t,signal\n2025-01-31 12:00:00Z,1\n2025-01-31 13:00:00,1\n", {}, "line 3.*time zone"),
        (b"\x89HDF\r\n\x1a\n" + bytes(range(99)), {}, r"(?s)binary.*pandas.DataFrame"),
        (npz(), {}, r"(?s)several files.*pandas.DataFrame"),
        (1j * Y, {"interval": 1}, "complex"),
    ],
    ids=lambda each: "",
)
def test_a_doubt_is_refused_by_its_cause(content, options, words, saved):
    with pytest.raises(ShuttleError, match=words):
        read_trace(saved(content), **options)


@pytest.mark.parametrize("as_text", [False, True])
def test_an_origin_has_a_time_zone_if_the_dates_have_one(as_text, saved):
    dates = pd.Timestamp("2025-01-31 12:00", tz="America/New_York") + pd.to_timedelta([1, 3], "s")
    clicks = pd.DataFrame({"t": dates, "channel": ["on", "off"]})
    path = saved(clicks.to_csv(index=False) if as_text else clicks)
    with pytest.raises(ShuttleError, match="with its time zone"):
        read_jumps(path, origin="2025-01-31 12:00")
    assert read_jumps(path, origin="2025-01-31 17:00Z").t.tolist() == [1, 3]


@pytest.mark.parametrize("origin", [None, -1.5, "-1500 ms", pd.Timedelta(-1.5, "s"), "first"])
def test_durations_may_be_negative_and_have_an_origin(origin, saved):
    frame = pd.DataFrame({"t": pd.to_timedelta([-1500, 250], "ms"), "signal": [1, 2]})
    for content in (frame, frame.to_csv(index=False)):
        found = read_trace(saved(content), origin=origin).t.tolist()
        assert found == ([-1.5, 0.25] if origin is None else [0, 1.75])


def random_table(random):
    """The times in seconds, the readings, and a file of them."""
    count, mark = random.integers(3, 30), random.choice([",", ";", "\t", "|", " ", ", ", "   "])
    unit, seconds = [("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("min", 60)][random.integers(4)]
    ticks, readings = random.integers(1, 99, count).cumsum() / 8, random.normal(size=count).round(4)
    readings[1:][random.random(count - 1) < random.choice([0, 0.2])] = np.nan
    time = random.choice(["t", "Time", "timestamp", "elapsed"])
    form = random.choice(["{} ({})", "{}_{}", "{} [{}]", "{}/{}", "row", "remark", "preamble"])
    signal = random.choice(["signal", "Current (pA)", "QPC current (pA)", "CH1"])
    columns = {form.format(time, unit) if "{" in form else time: ticks, signal: readings}
    extras = {
        "SET (pA)": random.normal(size=count).round(2),
        "gate voltage": np.where(random.random(count) < 0.2, np.nan, 0.5),
        "time": 1000.0 * np.arange(count),
        "index": np.arange(count),
        "comment": random.choice(["", "ok", "two words"], count),
    }
    for name in random.choice([*extras], random.integers(3), replace=False):
        columns |= {} if name == time.lower() else {name: extras[name]}
    names = [[*columns][k] for k in random.permutation(len(columns))]
    empty, comma = random.choice(["", "NaN"]), "," not in mark and random.random() < 0.3
    cells = [[str(columns[name][k]).replace("nan", empty) for name in names] for k in range(count)]
    lines = [mark.join(row).replace(".", "," if comma else ".") for row in cells]
    units = mark.join(unit if columns[name] is ticks else "-" for name in names)
    heading = {
        "row": [mark.join(names), units],
        "remark": ["# " + mark.join(names), "# " + units],
        "preamble": [f"Time unit{mark}{unit}", mark.join(names)],
    }.get(form, [mark.join(names)])
    above = random.choice(["Run 7", "# cooled", "", f"Time{mark}12:00:01"], random.integers(3))
    return seconds * ticks, readings, random.choice(["\n", "\r\n"]).join([*above, *heading, *lines])


def test_a_random_table_is_read_exactly_or_refused(saved):
    random, read = np.random.default_rng(34), 0
    for _ in range(300):
        times, readings, text = random_table(random)
        try:
            trace, read = read_trace(saved(text)), read + 1
        except ShuttleError:
            continue
        np.testing.assert_allclose(trace.t, times, rtol=1e-12, err_msg=text)
        np.testing.assert_array_equal(trace.signal, readings, err_msg=text)
    assert read > 75


def test_a_trace_that_was_saved_as_two_long_rows_is_read_as_columns(saved):
    text, long = io.StringIO(), np.array([STEP * np.arange(3000), np.tile(Y, 100)])
    np.savetxt(text, long, delimiter="\t")
    np.testing.assert_array_equal(advised_call(saved(text.getvalue()))[["t", "signal"]], long.T)


@pytest.mark.parametrize(
    "text",
    [
        "X_Dimension\tTime\t\nX0\t0.0E+0\t\nDelta_X\t0.002\t\n***End_of_Header***\t\t\n"
        "X_Value\tVoltage\tComment\n" + rows("{t:.3f}\t{y}"),
        "time\tY[0]\n" + rows("01/02/2024  10:00:0{t:.6f}\t{y}"),
    ],
    ids=["a setting named Time", "day and month in doubt"],
)
def test_times_that_cannot_be_read_are_refused_with_a_call_that_works(saved, text):
    assert_is_the_trace(advised_call(saved(text)))
