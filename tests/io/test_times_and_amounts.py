"""A log gives the same result under `where`, `time` and `amount`, however it was saved."""

import io
from email.utils import format_datetime

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import gpeel
from gpeel.interface.records import inner
from tests.io.reading import edges, read, refused

TIMES = pd.to_datetime(
    ["2024-02-03 00:05:09", "2024-02-29 12:00:00", "2024-03-01 00:00:00", "2024-07-13 23:59:59"], utc=True
)
AMOUNTS = [12.5, -1234.56, 1000.0, 1234567.8]
SECONDS = (TIMES - pd.Timestamp(0, tz="UTC")).total_seconds()


def spelled(form, zone="UTC"):
    return TIMES.tz_convert(zone).strftime(form)


SPELLINGS = {
    "iso": spelled("%Y-%m-%dT%H:%M:%SZ"),
    "offset": spelled("%Y-%m-%d %H:%M:%S.%f%z", "Asia/Kolkata"),
    "basic": spelled("%Y%m%dT%H%M%SZ"),
    "digits": spelled("%Y%m%d%H%M%S"),
    "seconds": SECONDS.astype(int),
    "milliseconds": (SECONDS * 1000).astype(int),
    "excel": SECONDS / 86_400 + 25_569,
    "excel with a comma": [f"{day:.8f}".replace(".", ",") for day in SECONDS / 86_400 + 25_569],
    "mail": [f"{format_datetime(time)} (local)" for time in TIMES.tz_convert("America/New_York")],
    "twitter": spelled("%a %b %d %H:%M:%S +0000 %Y"),
    "date": spelled("%a %b %d %H:%M:%S %Z %Y", "Europe/Paris"),
    "zone": spelled("%Y-%m-%d %H:%M:%S %Z", "America/Los_Angeles"),
    "place": spelled("%Y/%m/%d %H:%M:%S Australia/Sydney", "Australia/Sydney"),
    "java": spelled("%Y-%m-%dT%H:%M:%S%z[Europe/Paris]", "Europe/Paris"),
    "javascript": spelled("%a %b %d %Y %H:%M:%S GMT%z (Japan Standard Time)", "Asia/Tokyo"),
    "ctime": spelled("%a %b %d %H:%M:%S %Y"),
    "git": spelled("%a %b %d %H:%M:%S %Y %z", "Europe/Paris"),
    "etherscan": spelled("%b-%d-%Y %I:%M:%S %p +UTC"),
    "in brackets": spelled("%Y-%m-%d %H:%M:%S (%Z)", "America/Los_Angeles"),
    "with milliseconds": spelled("%Y%m%d%H%M%S000"),
    "two units": (SECONDS * [1, 1000, 1000, 1]).astype(int),
    "apache": spelled("%d/%b/%Y:%H:%M:%S %z"),
    "oracle": spelled("%d-%b-%y %I.%M.%S.000000 %p").str.upper(),
    "month's name": spelled("%d-%b-%Y %H:%M:%S"),
    "words": spelled("%A, %B %d, %Y at %I:%M:%S %p"),
    "american": spelled("%m/%d/%y %I:%M:%S %p"),
    "german": spelled("%d.%m.%y %H:%M:%S"),
}


def grouped(thousands, point, form="{}"):
    marks = str.maketrans({",": thousands, ".": point})
    return [form.format(f"{amount:,.2f}".translate(marks)) for amount in AMOUNTS]


FORMATS = {
    "plain": AMOUNTS,
    "english": grouped(",", "."),
    "dollars": ["$12.50", "-$1,234.56", "$1,000", "$1,234,567.80"],
    "accounting": ["£ 12.50", "(£1,234.56)", "£1,000.00", "£1,234,567.80"],
    "german": grouped(".", ",", "{} €"),
    "french": grouped("\u202f", ",", "{}\xa0EUR"),
    "swiss": grouped("'", ".", "CHF {}"),
    "indian": ["₹12.5", "₹1,234.56-", "₹1,000", "₹12,34,567.8"],
    "comma": grouped("", ","),
    "dutch": ["€ 12,50", "€ -1.234,56", "€ 1.000,-", "€ 1.234.567,80"],
    "ether": grouped("", ".", "{} ETH"),
}


def saved(when, usd):
    frame = pd.DataFrame({"source": [1, 2, 3, 4], "target": 9, "when": list(when), "usd": usd})
    files = [frame.to_csv(index=False, sep=mark).encode() for mark in ",;\t"]
    files += [frame.to_parquet(), frame.to_json(orient="records", double_precision=15).encode()]
    return [lambda data=data: io.BytesIO(data) for data in files] + [lambda: frame]


@pytest.mark.parametrize(
    ("when", "usd"),
    [pytest.param(when, AMOUNTS, id=name) for name, when in SPELLINGS.items()]
    + [pytest.param(SPELLINGS["iso"], usd, id=name) for name, usd in FORMATS.items()],
)
def test_a_log_reads_the_same_however_it_was_saved(when, usd):
    for source in saved(when, usd):
        log = inner(gpeel.Events(source(), "directed", time="when", amount="usd"))
        assert (log.times.tolist(), log.amounts.tolist(), log.dated) == (SECONDS.tolist(), AMOUNTS, True)
        for where, kept in ("when >= 2024-03-01", [3, 4]), ("usd > 999", [3, 4]), ("usd == 12.5", [1]):
            assert [u for u, _ in edges(gpeel.Events(source(), "directed", where=where).graph)] == kept


def rows(*cells):
    return "source;target;x\n" + "".join(f"{at};9;{cell}\n" for at, cell in enumerate(cells))


@pytest.mark.parametrize(
    "cells",
    [
        ("20240228", "20240313"),
        ("28-Feb-2024", "13-Mar-2024"),
        ("2/28/24", "3/13/24"),
        ("45350", "45364", "0"),
        ("45350", "2958465"),
        ("20240228", "99991231", "00000000"),
        ("20240228090507", "20240313090507", "0"),
        ("2024022823", "2024030100"),
        ("15-02-24", "13-03-24"),
        ("2024-02-28", "infinity"),
        ("Feb 28th, 2024", "March 13th, 2024"),
        ("28.02.2024", "13.03.2024 2 PM", "NULL", "0000-00-00 00:00:00"),
    ],
)
def test_days(cells):
    assert edges(read(rows(*cells), where="x >= 2024-03-01")) == [(1, 9)]


@pytest.mark.parametrize(
    ("cells", "where", "message"),
    [
        (("1/2/24", "3/4/24"), "x > 2024-01-01", "day or the month first"),
        (("24/01/15", "24/02/03"), "x > 2024-01-01", "or the year"),
        (("20240115", "20240116", "20241345"), "x > 2024-01-01", "'20241345' is no date"),
        (("April 2, 2024", "March 3, 2024"), "x > 'March 1, 2024'", "write them as"),
        (("1,251", "3,517", "2,125", "1"), "x > 5", "decimals or thousands"),
        (("1,200", "1,500"), "x != 1200", "decimals or thousands"),
        (("13/03/2024", "03/14/2024"), "x > 2024-01-01", "'03/14/2024' is no date"),
        (("30-Feb-2024",), "x > 2024-01-01", "no date"),
        (("2024-03-13 14:05 IST",), "x > 2024-01-01", "'IST' is unknown or has several meanings"),
        (("1,234", "2,345"), "x > 5", "decimals or thousands"),
        (("$5", "€6"), "x > 5", "in one currency"),
        (("1,23,4",), "x > 5", "no number"),
    ],
)
def test_what_cannot_be_told_is_refused(cells, where, message):
    refused(rows(*cells), message, where=where)


def test_whole_amounts_show_that_a_mark_is_for_thousands():
    for cells in "950 1,015 2,401 3,999", "950€ 1.015€ 2.401€ 3.999€", "950 1.015 2.400 3.999":
        assert len(edges(read(rows(*cells.split()), where="x > 1000"))) == 3
    for cells in "$40 $1.015 $2.400 $3.999", "15 1.015 2.400 3.999", "950 1.015 2.401 3.999":
        assert len(edges(read(rows(*cells.split()), where="x < 1000"))) == 4


def test_a_frames_weights_are_read_as_a_files():
    frame = pd.DataFrame({"source": [1, 2], "target": 9, "usd": ["$1,200.50", "$3"]})
    assert edges(gpeel.Graph(frame, "usd")) == [(1, 9, 1200.5), (2, 9, 3)]


def test_sparks_year_9999_is_not_1816():
    file, until = io.BytesIO(), np.array(["2020-01-01", "9999-12-31"], dtype="M8[us]")
    pq.write_table(
        pa.table({"source": [1, 2], "target": [9, 9], "to date": until}),
        file,
        use_deprecated_int96_timestamps=True,
    )
    assert edges(read(file.getvalue(), where="to date > 2024-01-01")) == [(2, 9)]
