"""Fuel prices that change through the year. Limits on a year's fuel are in `allowances`."""

from costing.operation.accounts import Account, Block
from costing.operation.programme import Series


def burning(
    block: Block, fuel: str, cost: float, co2_t: float, mmbtu: float
) -> dict[Account, Series]:
    """The entries of something whose `cost` has its fuel at the year's mean price."""
    own = next((each for each in block.system.fuels if each.name == fuel), None)
    dearer: Series = 0.0
    if own and own.price_by_step is not None:
        dearer = block.during(own.price_by_step) - own.price_per_mmbtu
    return {Account.COST: cost + mmbtu * dearer, Account.CO2: co2_t, Account.FUEL: mmbtu}
