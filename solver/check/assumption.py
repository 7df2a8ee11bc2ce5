"""Units that brought no state. The first answer shows which of them were taken as long on."""

import numpy as np

from solver.check.ledger import Ledger
from solver.check.records import OFF, ON, RAMPING_DOWN, START, STOP, Answered
from solver.check.table import Table


def assume(table: Table, ledger: Ledger, answer: Answered) -> None:
    """The assumed outputs are not reported, so each is given one that fits the answer, within its range."""
    if not table.has_ramps:
        return
    running = (answer.state == ON) | (answer.state == RAMPING_DOWN)
    if answer.action is not None:
        running = (running & (answer.action != START)) | (answer.action == STOP)
    before = np.where(answer.state == RAMPING_DOWN, answer.power_mw + table.fall, answer.power_mw)
    before[answer.state == OFF] = 0.0
    taken = ledger.unknown & running
    ledger.state[taken] = ON
    ledger.power[taken] = np.clip(before, table.p_min, table.p_max)[taken]
