"""The markets, and the other names that people know them by."""

DERIVATIVES = "DERIVATIVES"
STOCK_MARKETS = {"HOSE": ("HSX", "HoSTC"), "HNX": ("HaSTC",), "UPCOM": ("UPC", "UPX")}
MARKETS = {**STOCK_MARKETS, DERIVATIVES: ("Phái sinh", "DER")}
