"""A file of clicks or of a trace is read whole, or refused by its line."""

import bz2
import gzip
import lzma
import zipfile
from contextlib import suppress
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import shuttle_engine as se
from shuttle_engine import Model, ShuttleError, read_jumps, replay, save_result, trajectories

CLEAN = "t,channel\n0.4,source_on\n1300.25,drain_off\n"
SLOW = Model(levels=2, gamma=0, eta=0, kappa=0.5, rate_source=0.1, rate_drain=0.1)
TAGS = [1798120658000000010, 1798120658000000050, 1798120658000000120]


@pytest.fixture
def saved(tmp_path):
    def save(content, name="record.csv"):
        path = tmp_path / name
        if isinstance(content, pd.DataFrame):
            content.to_parquet(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        CLEAN.replace("channel\n", "channel\n1/ω,\n").replace(",", "\t").encode("utf-16"),
        "Café, 7\n\nTime (1/ω);N;CHANNEL\n0,4;a;Source On\n;;\n\n1.300,25;;DRAIN-OFF\n",
        '"channel","t"\n"source_on","0,4"\n"drain_off","1300,25"',
        'id,t,channel,\n1, 4e-1 , source_on,\n2,"1,300.25",drain_off,\n',
        "# t  channel\n  0.4   source_on\n# a remark\n1300.25 drain_off\n",
        "Mesure réglée\rt|channel\r+.4|source_on\r1 300.25|drain_off\r".encode("cp1252"),
        "Event time log\n" + CLEAN,
        "Event time log\n2025 01 31\nt channel\n# the time of each event\n"
        + CLEAN[10:].replace(",", " "),
        "Columns: time, event\nRun,time,event,by\n" + CLEAN,
        CLEAN.replace("channel\n", "channel\n-,\n"),
        CLEAN.replace("channel\n", "channel\n[s],[name]\n"),
        't,channel\n# cooled,"a while\n0.4,source_on\n1300.25,drain_off\n# a 5" wafer\n',
        't,channel,note\n0.4,source_on,"two\nlines, of text"\n1300.25,drain_off,5" wafer\n',
        *(pack(CLEAN.encode()) for pack in (gzip.compress, bz2.compress, lzma.compress)),
    ],
    ids=lambda content: "",
)
def test_a_file_reads_the_same_however_it_was_saved(content, saved):
    expected = pd.DataFrame({"t": [0.4, 1300.25], "channel": ["source_on", "drain_off"]})
    pd.testing.assert_frame_equal(read_jumps(saved(content)), expected, check_exact=True)


def test_an_archive_a_home_folder_and_several_groups_of_digits(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    with zipfile.ZipFile(tmp_path / "run-13:57.zip", "w") as archive:
        archive.writestr("clicks.csv", "t;channel\n1 234 567;on\n12'345'678,5;off\n")
    assert read_jumps("~/run-13:57.zip").t.tolist() == [1234567, 12345678.5]


def test_parquet_several_records_and_another_unit(saved):
    jumps = trajectories(SLOW, 2, 50, steps_per_cycle=1).jumps
    path = saved(jumps.assign(t=jumps.t / np.pi).rename(columns=str.upper), "clicks")
    pd.testing.assert_frame_equal(read_jumps(path, time_unit=np.pi), jumps)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("t,channel\n0,4,source_on\n", "line 2: it has more fields"),
        ("t,channel\n1,on,,2,off\n", "line 2: it has more fields"),
        ("title\nt,channel\n\n2,on\n1,off\n", "line 5: '1' is out of order"),
        ("t,channel\n1,on\n2,up\n", "line 3: 'up' is an unknown channel"),
        ("t,channel\n#DIV/0!,on\n", "line 2: '#DIV/0!' is not a time"),
        ("t,channel\n,on\n", "line 2: '' is not a time"),
        ("t,channel\n1 000,\n2000,on\n", "line 2: '' is an unknown channel"),
        ("t,channel\n0.4 500,on\n", "line 2: '0.4 500' is not a time"),
        ("t;channel\n1,250;on\n2,500;off\n", "may be a decimal, or thousands"),
        ("t;channel\n0,5;on\n0.75;off\n", "line 3.*decimal mark"),
        ("t,t,channel\n1,2,on\n", "two columns named t"),
        ("1,on\n2,off\n", "no header"),
        ("1,on\nt,channel\n2,off\n", "line 1: it looks like a row"),
        ("id,t,channel\n# 1,1,on\n", "line 2: it begins with"),
        ("id,t,channel\n1,1,on\n2;2;off\n", "line 3: its separator"),
        ('t,channel,note\n1,on,"a\n2,off,\n3,on,b"\n', "line 2: a quotation mark"),
        ('t,channel,note\n1,on,"a\n2,off,b"\n', "line 2: a quotation mark"),
        ("t,channel\n2025-01-31 12:00:00,on\n", "line 2.*is a date"),
        ("t,signal\n0,1.5\n", "read_trace"),
    ],
)
def test_a_bad_file_is_refused_by_its_line(text, words, saved):
    with pytest.raises(ShuttleError, match=f"record.csv.*{words}"):
        read_jumps(saved(text))


def test_a_file_past_the_limit_or_cut_short_is_refused(saved, monkeypatch):
    with pytest.raises(ShuttleError, match="damaged"):
        read_jumps(saved(gzip.compress(CLEAN.encode())[:-9]))
    monkeypatch.setattr("shuttle_engine.records.reading.files.MAX_ROWS", 1)
    with pytest.raises(ShuttleError, match="past the limit"):
        read_jumps(saved(CLEAN))


def untidy_file(random):
    """Some clicks, and their file as a careless hand would write it."""
    separator, count = random.choice([*",;\t| "]), random.integers(1, 9)
    start = Decimal(random.choice(["0", "0", "1798120658", "1798120658000000000"]))
    times = [start + Decimal(int(each)) / 8 for each in random.integers(1, 99, count).cumsum()]
    channels, order = random.choice(["on", "off"], count), random.permutation(3)
    notes = ["", "ok", '"a', 'b"', '5" wafer', '"two\nlines"', "#", "# 7", "'", '""', "time", "3"]
    rows = [("t", "channel", "note")]
    rows += [(t, c, random.choice(notes)) for t, c in zip(times, channels, strict=True)]
    lines = [separator.join(str(row[k]) for k in order) for row in rows]
    for _ in range(random.integers(3)):
        remark = random.choice(["", '# "open', '# shut"', f'# a{separator}"b', "# event time"])
        lines.insert(random.integers(len(lines) + 1), remark)
    return times, channels, random.choice(["\n", "\r\n"]).join(lines)


def test_any_file_that_is_read_has_every_click_that_was_written(saved):
    random, read = np.random.default_rng(25), 0
    for _ in range(200):
        times, channels, text = untidy_file(random)
        with suppress(ShuttleError):
            jumps, read = read_jumps(saved(text)), read + 1
            assert jumps.channel.tolist() == [*channels], text
            assert np.diff(jumps.t).tolist() == [*map(float, np.diff(times))], text
    assert read > 70


@pytest.mark.parametrize("parquet", [False, True])
def test_long_time_tags_keep_their_digits_or_are_refused(parquet, saved):
    tags = pd.DataFrame({"t": TAGS, "channel": ["on", "off", "on"]})
    path = saved(tags if parquet else tags.to_csv(index=False))
    with pytest.raises(ShuttleError, match=r"more digits than a float holds.*origin"):
        read_jumps(path)
    assert read_jumps(path, origin=TAGS[0] - 10).t.tolist() == [10, 50, 120]
    assert read_jumps(path, 2, origin="first").t.tolist() == [0, 80, 220]


def test_durations_dates_and_a_devices_saved_clicks_are_in_seconds(saved, tmp_path):
    clicks = pd.DataFrame({"t": pd.to_timedelta([1500, 4000], "us"), "channel": ["on", "off"]})
    dated = clicks.assign(t=pd.Timestamp("2025-01-31 12:00") + clicks.t)
    found = [read_jumps(saved(each)) for each in (clicks, clicks.to_csv())]
    found += [
        read_jumps(saved(each), origin="2025-01-31T12:00") for each in (dated, dated.to_csv())
    ]
    save_result(found[0], tmp_path / "again.parquet")
    found += [read_jumps(tmp_path / "again.parquet"), read_jumps(saved(clicks), "us")]
    for jumps in found:
        assert (jumps.t.tolist(), jumps.attrs["units"]["t"]) == ([0.0015, 0.004], "s")


def test_a_file_can_say_how_many_records_it_has(saved, tmp_path):
    run = trajectories(SLOW, 40, 4, seed=2, steps_per_cycle=1)
    text, silent = run.jumps.to_csv(index=False), {*range(40)} - {*run.jumps.trajectory}
    save_result(run.jumps, tmp_path / "ours.parquet")
    for jumps in (
        read_jumps(saved("# trajectories: 40\n" + text)),
        read_jumps(saved(text + "".join(f"{each},,\n" for each in silent))),
        read_jumps(saved(text), trajectories=40),
        read_jumps(saved(run.jumps)),
        read_jumps(tmp_path / "ours.parquet"),
    ):
        assert replay(SLOW, jumps, 4, steps_per_cycle=1).indices.tolist() == [*range(40)]
    with pytest.raises(ShuttleError, match="said to have 3 records"):
        read_jumps(saved(text), trajectories=3)


@pytest.mark.parametrize(
    "content",
    [
        "t,signal\n0,1.5e-10\n0.5,\n1,-2e-10\n",
        "Run 7\nTime (s);Current (A);state\n0;1,5e-10;2\n0,5;NaN;0\n1;\N{MINUS SIGN}2e-10;1\n",
        "time_s\tCH1\ns\tV\n0\t1.5E-10\n.5\t#N/A\n1\t-2E-10\n",
        "t,signal\n2025-01-31 12:00:00,1.5e-10\n2025-01-31 12:00:00.5,\n2025-01-31 12:00:01,-2e-10",
        "t,signal\n1798120658000000000,1.5e-10\n1798120658000000000.5,\n1798120658000000001,-2e-10",
        pd.DataFrame({"t": [0, 0.5, 1], "signal": [1.5e-10, None, -2e-10]}),
    ],
    ids=lambda content: "",
)
def test_a_trace_reads_the_same_however_it_was_saved(content, saved):
    expected = pd.DataFrame({"t": [0, 0.5, 1], "signal": [1.5e-10, np.nan, -2e-10]})
    pd.testing.assert_frame_equal(se.read_trace(saved(content)), expected, check_exact=True)


def test_a_trace_may_be_of_the_charge_and_its_column_may_be_chosen(saved):
    path = saved("t,charge,signal (nA)\n0,TRUE,7\n2,0,5\n")
    assert se.read_trace(path, "ms", column="Charge").values.tolist() == [[0, 1], [0.002, 0]]
    assert se.read_trace(path, column="signal").attrs["units"] == {"t": "unknown", "signal": "nA"}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CLEAN, "read_jumps"),
        ("t,charge,signal\n0,1,2\n", "does not say which columns to read"),
        ("t,charge\n0,1\n1,2\n", "line 3: '2' is not a charge"),
        ("t,signal\n0,1\n0,2\n", "line 3: '0' repeats"),
        ("t,signal\n0,1\n1,overload\n", "line 3: 'overload' is not a reading"),
        ("t,signal\n0,1\n,2\n", "line 3: '' is not a time"),
        ("t;signal\n0,5;1.25\n", "line 2.*decimal mark"),
        ("t,signal\n", "no readings"),
    ],
)
def test_a_bad_trace_is_refused_by_its_line(text, words, saved):
    with pytest.raises(ShuttleError, match=f"record.csv.*{words}"):
        se.read_trace(saved(text))


def test_a_traces_times_are_in_seconds_if_its_file_names_their_unit(saved):
    trace = se.read_trace(saved("time (ms),current (pA)\n0,1\n250,2\n"))
    assert (trace.t.tolist(), trace.attrs["units"]["t"]) == ([0, 0.25], "s")
    trace["t"], trace.attrs["units"]["t"] = [0, 2], "min"
    assert se.read_trace(saved(trace)).t.tolist() == [0, 120]


def test_to_si_follows_the_unit_of_a_file_of_clicks_or_doubts_it(saved):
    device = se.Device(
        mass=1e-21, frequency=1e8, quality=1e6, temperature_cold=0.1, rate_source=1, rate_drain=1
    )
    once = device.to_si(read_jumps(saved("time (ms),channel\n250,on\n")))
    assert once.t.tolist() == device.to_si(once).t.tolist() == [0.25]
    with pytest.warns(se.ShuttleWarning, match="converted from 1/ω"):
        device.to_si(read_jumps(saved(CLEAN)))
