"""Markets: purchases and sales at each step's price, up to their limits."""

from costing.operation.accounts import Account, Block
from costing.operation.programme import Amount


def add_markets(block: Block, wear: float) -> None:
    """`wear` keeps a schedule from buying only to sell again."""
    system = block.system
    for index, market in enumerate(system.markets):
        balance, source = block.balance[system.area_of_market[index]], len(system.units) + index
        price = block.during(market.price_per_mwh)
        cost = price + market.co2_cost_per_mwh
        bought = block.variable(Amount(constant=market.import_mw), cost + wear)
        block.add(balance, 1.0, bought)
        entries = {Account.ENERGY: 1.0, Account.COST: cost, Account.CO2: market.co2_t_per_mwh}
        block.book(bought, {source: 1.0}, entries)
        sold = block.variable(Amount(constant=market.export_mw), wear - price)
        block.add(balance, -1.0, sold)
        block.book(sold, {source: 1.0}, {Account.CHARGE: 1.0, Account.REVENUE: price})
