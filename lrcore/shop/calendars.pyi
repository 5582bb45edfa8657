from lrcore.shop.arrays import ShopArrays

class Calendars:
    def __init__(self, arrays: ShopArrays) -> None: ...
