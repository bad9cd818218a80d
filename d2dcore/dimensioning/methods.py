"""The ways to solve the LP."""

from d2dcore.contract.methods import Method, Methods

METHODS = Methods(
    Method(
        "primal_dual",
        "d2dcore.dimensioning.primal_dual.method:propose",
        "The fast method. It adjusts the plan and a price for each cell and sample in turn (a "
        "restarted Halpern primal-dual iteration), and finishes by column generation where the "
        "answer must be exact.",
        exact=True,
    ),
    Method(
        "plain",
        "d2dcore.dimensioning.plain:propose",
        "The slow reference. It hands the whole linear program to the solver HiGHS, with a "
        "variable for each route, sample and wait.",
        exact=True,
        slowness=100,
    ),
)
