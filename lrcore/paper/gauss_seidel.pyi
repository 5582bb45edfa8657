from lrcore.arrays import Floats, Ticks
from lrcore.paper.shop import ChainShop

def sweep(shop: ChainShop, price_sums: Floats, penalty: float, multipliers: Floats, starts: Ticks) -> None: ...
