"""Windy days on RTS-GMLC: `python -m benchmarks.hard_days --row january`."""

import argparse
from datetime import date
from functools import partial

from benchmarks.scenarios import rts_gmlc
from rruc.replay.report import summary_rows

ROWS = {
    "january": partial(rts_gmlc, date(2020, 1, 27)),
    "january-exact": partial(rts_gmlc, date(2020, 1, 27), exact=True),
    "april": partial(rts_gmlc, date(2020, 4, 3)),
    "july-week": partial(rts_gmlc, date(2020, 7, 6), 168),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--row", choices=ROWS, required=True)
    run = ROWS[parser.parse_args().row]().replay()
    for line in (*(f"{name:<38}{value}" for name, value in summary_rows(run.finish())), *run.violations[:5]):
        print(line)


if __name__ == "__main__":
    main()
