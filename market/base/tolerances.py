"""Every tolerance and tie-break of the model, so that those which must agree can be seen together."""

# What counts as zero.
SOLVER_TOL = 1e-6
"""MW and $/MWh below which a solver's figure is rounding."""
FEASIBILITY_TOL = 10 * SOLVER_TOL
"""The most by which an accepted solution may miss a constraint."""
PRICE_TOL = 1e-4
"""$/MWh within which a solver's price is at a cap, a floor or a penalty."""
MW_TOL = 1e-6
"""MW too small to set a real-time price."""
SHORTAGE_TOL = 100 * MW_TOL
"""MW of shortage that the metrics take for rounding. The planner's bound forgives the same."""
NEGLIGIBLE_MW = 1e-4
"""MW of charging, discharging or spill that the sharing of ties can leave where there should be none."""
COMMITMENT_TOL = 1e-6
"""Share of a unit within which a commitment counts as none, or as whole."""
MONEY_TOL = 0.005
"""Half a cent: dollars too few to pay, or to change a decision."""
SLOPE_TOL = 1e-9
"""A smaller rise in a heat-rate curve's slope, in shares of the full-load heat rate, is rounding."""
CACHE_TOL = 1e-9
"""MWh or $/MWh by which an offer of stock may move before a surrogate day is cleared again."""
RATING_TOL = 1e-3
"""Share by which a unit's hourly series may exceed its capacity, as files round both."""
DUALITY_GAP_TOL = 1e-6
"""Share of the money at stake by which a proven lower bound may fall short of the solution's cost."""

# What the checker of solutions takes for rounding. Each is well above what the solvers leave.
CHECK_MW_TOL = 1e-3
"""MW or MWh, to which a share of the fleet's capacity is added."""
CHECK_PRICE_TOL = 0.01
"""$/MWh, to which a share of the price cap is added."""
CHECK_SCALE_TOL = 1e-6
"""Those shares."""
CHECK_SHARE_TOL = 2e-3
"""Share of a unit's commitment. The operator's may gather `AWARD_SLACK` in each of several hours."""

# Slack that leaves a problem feasible after rounding.
AWARD_SLACK = 1e-4
"""Share of a unit by which the market's awards give way in the reliability commitment."""
TIE_SLACK = SOLVER_TOL / 10
"""MW by which rows give way when ties cannot otherwise be shared."""
PRICING_HEADROOM = 0.01
"""MW. A limit that is a share of a requirement must leave room for the increment that sets the price."""
PRICING_STEP_LIMIT = 1e4
"""How far the priced increment may move any variable. It only keeps an interior-point solver bounded."""

# Tie-breaks.
COST_PERTURBATION = 1e-6
"""Share of the usual cost by which costs are raised to order ties during a search. HiGHS's own
perturbation changes with the problem's size, and so spoils an earlier basis."""
PRICING_STAGGER = 1e-3
"""Later requirements rise this share more, so that of two that bind together the wider one is priced."""
SCHEDULE_TIE_BREAK = 4e-6
"""$/MWh by which a real-time offer at the day-ahead price leans toward the schedule, so that a unit which
set that price does not share another's output."""
ANCHOR_WEIGHT = 0.01
"""How much energy's price counts beside a requirement's, when the last increment is priced."""
