"""Failures that come together: earthquakes, ready-made hazard fields and shared risks.

Given the shaking, parts fail independently, so the methods for supply do the rest.

Start at `simulation` or `risks`, which have the entry points. Both return `result.Losses`.

- **What can break:** `exposure` has one network's fragile parts and their sites. It draws on
  `damage`, `ground_failure`, `kinds`, `hazus` and `sites`. `groups` has the links that fail
  together, and `isolation` shuts the segment around each failure.
- **The shaking:** `events` draws it. The medians come from `shaking` (through `ground_motion` or
  `shakemap`) or are `given`, and `measures` checks their units. `scatter` and `correlation` say how
  it varies around them.
- **A second network:** `needs` checks it, and `coupling` applies it to each sample.
- **The answer:** `tally` finds who is cut off, and `estimates` makes the tables, with `intervals`.
  `kept` has those of each event's damage.
"""

from typing import TYPE_CHECKING

import lazy_loader

from reliabkit.hazard.damage import Pipes
from reliabkit.hazard.given import Fields
from reliabkit.hazard.groups import Group
from reliabkit.hazard.needs import Needs
from reliabkit.hazard.result import Losses
from reliabkit.hazard.risks import shared_risks
from reliabkit.hazard.shakemap import ShakeMap
from reliabkit.hazard.shaking import Earthquake, median_shaking
from reliabkit.hazard.simulation import simulate

if TYPE_CHECKING:
    from reliabkit.readers.formats.shakemap import read_shakemap

__all__ = [
    "Earthquake",
    "Fields",
    "Group",
    "Losses",
    "Needs",
    "Pipes",
    "ShakeMap",
    "median_shaking",
    "read_shakemap",
    "shared_risks",
    "simulate",
]

# The reader builds on the model, so it loads only when asked for.
__getattr__, _, _ = lazy_loader.attach(
    "reliabkit", [], {"readers.formats.shakemap": ["read_shakemap"]}
)


def __dir__() -> list[str]:
    return __all__
