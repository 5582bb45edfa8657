from lrcore.paper.shop import ChainShop
from lrcore.shop.arrays import Floats, Ticks

def sweep(shop: ChainShop, price_sums: Floats, penalty: float, multipliers: Floats, starts: Ticks) -> None: ...
