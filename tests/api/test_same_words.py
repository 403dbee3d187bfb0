import re

import optfish


def test_kept_settings_are_listed_in_one_order_in_every_run(kapenta_frame):
    """A set would give another order in each process."""
    money = {"price": 2.0, "cost": 0.1, "discount_rate": 0.06, "fixed_cost": 10.0, "money_unit": "USD"}
    first = optfish.advise(kapenta_frame[:-1], **money)
    second = optfish.advise(kapenta_frame, previous=first)
    assert re.findall(r"`(\w+)`", re.search(r"Settings kept:[^.]*", str(second))[0]) == list(money)
