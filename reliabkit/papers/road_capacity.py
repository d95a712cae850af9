"""Paper 3, the Tehran capacity network: its inputs and printed values.

"A heuristic method for computing capacity and connectivity reliability in transport networks",
Journal of Transportation Research 4(1), 2007, in Persian; both titles are our translations. The
network is the schematic one of Chen and co-workers. "Tehran" is our label, not the paper's.
"""

from reliabkit.papers import Verdict
from reliabkit.transport import Roads

# Table 2. The ends of the links follow from the paths of table 1. The paper names the BPR
# function without its constants, so b and power keep their standard values, 0.15 and 4.
ROADS = Roads(
    links=[(1, 2), (1, 3), (2, 3), (2, 4), (2, 5), (3, 4), (3, 5)],
    demand={(1, 4): 20, (1, 5): 25},
    free_time=[4.0, 5.2, 1.0, 5.0, 5.0, 4.0, 4.0],
    capacity=[18.75] * 2 + [11.25] * 5,
    capacity_sd=[3.61] * 2 + [2.17] * 5,
    capacity_min=[12.5] * 2 + [7.5] * 5,
    capacity_max=[25.0] * 2 + [15.0] * 5,
)
# Table 2, from a capacity-restraint assignment. The paper claims no equilibrium.
VOLUMES = (24.95, 20.05, 5.86, 7.84, 11.25, 12.16, 13.75)

# The minimal paths and cuts of each origin-destination pair, as link numbers counted from 1.
# The paper lists the cuts of one pair only.
PATHS = {(1, 4): [(1, 4), (2, 6), (1, 3, 6)], (1, 5): [(2, 7), (1, 5), (1, 3, 7)]}
CUTS = {(1, 4): [(1, 2), (1, 6), (4, 6), (2, 3, 4)]}

# The settings behind figures 3 to 6.
SAMPLES = {"monte_carlo": 5000, "latin_hypercube": 100}
LARGEST_DEMAND_FACTOR = 1.2

# Our own layout, for drawing.
POSITIONS = {1: (0, 0), 2: (1.2, 0.7), 3: (1.2, -0.7), 4: (3.0, 0.7), 5: (3.0, -0.7)}

VERDICT = Verdict(
    stands="The method. Its closed form follows simulation, for far less work. "
    "Its paths and cuts are right, incremental loading nearly gives its volumes, and the mean of "
    "its bounds is within 0.03 of the exact connectivity.",
    misprints="Two sentences turn round the inequality of equation 7. No result depends on them.",
    undecided="Our copy has no figures. All that the text says of figure 7 holds at 0.73 to 0.77 "
    "of the example's demand, and it names no demand. Latin hypercube is not far off in our "
    "figure 5, but the paper's simulation may differ from ours.",
    sentence="The closed form for road reliability stands: on the paper's example it agrees with "
    "simulation, and takes far less work.",
)
