"""A made-up 275 kV system: wind in the north, load in the south. Per unit on 100 MVA."""

BUSES = (
    ("Bus", "Name", "Type", "Pd", "Qd", "Bs", "Area", "Zone", "Latitude", "Longitude"),
    (1, "Headland", "PQ", 20, 5, 0, "North", "Uplands", 47.9, -29.2),
    (2, "High Moor", "PQ", 0, 0, 0, "North", "Uplands", 47.7, -30.9),
    (3, "Long Lake", "PV", 45, 12, 0, "North", "Uplands", 47.3, -30.1),
    (4, "Northgate", "PQ", 115, 30, 0, "North", "Foothills", 46.8, -29.5),
    (5, "Quarry", "PV", 40, 12, 0, "Centre", "Foothills", 46.5, -30.8),
    (6, "Crossroads", "PQ", 170, 45, 20, "Centre", "Plains", 46.0, -30.0),
    (7, "Riverside", "slack", 60, 15, 0, "Centre", "Plains", 45.9, -28.9),
    (8, "Market", "PQ", 130, 35, 20, "Centre", "Plains", 45.5, -31.0),
    (9, "Junction", "PQ", 0, 0, 0, "South", "Coast", 45.1, -29.9),
    (10, "City", "PV", 330, 85, 60, "South", "Coast", 44.5, -30.3),
    (11, "Harbour", "PV", 150, 40, 0, "South", "Coast", 44.6, -29.0),
    (12, "West Bay", "PV", 110, 28, 20, "South", "Coast", 44.4, -31.3),
)

BRANCHES = (
    ("Branch", "From", "To", "R", "X", "B", "Rating"),
    ("L1", 1, 3, 0.0080, 0.048, 0.10, 300),
    ("L2", 1, 4, 0.0100, 0.062, 0.13, 300),
    ("L3", 2, 3, 0.0065, 0.038, 0.08, 300),
    ("L4", 2, 5, 0.0110, 0.066, 0.14, 300),
    ("L5", 3, 4, 0.0055, 0.036, 0.08, 300),
    ("L6", 4, 6, 0.0065, 0.048, 0.11, 400),
    ("L7", 4, 7, 0.0080, 0.055, 0.12, 300),
    ("L8", 5, 6, 0.0045, 0.040, 0.10, 500),
    ("L9", 5, 8, 0.0070, 0.056, 0.13, 400),
    ("L10", 6, 7, 0.0050, 0.043, 0.10, 400),
    ("L11", 6, 9, 0.0060, 0.050, 0.12, 400),
    ("L12", 7, 11, 0.0090, 0.072, 0.16, 400),
    ("L13", 8, 9, 0.0075, 0.048, 0.10, 300),
    ("L14", 8, 12, 0.0095, 0.062, 0.13, 300),
    ("L15", 9, 10, 0.0040, 0.037, 0.09, 500),
    ("L16", 10, 11, 0.0060, 0.051, 0.12, 500),
    ("L17", 10, 12, 0.0065, 0.040, 0.08, 300),
)

# The base case is a still day, so the wind farms are out of service in it.
UNITS = (
    ("Unit", "Owner", "c0", "c1", "c2", "Pmin", "Pmax", "Bus", "Vset", "MW", "Status"),
    ("Headland Wind", "Owner A", 0, 0, 0, 0, 260, 1, None, 0, 0),
    ("Moor Wind", "Owner B", 0, 0, 0, 0, 180, 2, None, 0, 0),
    ("Lake Hydro", "Owner A", 0, 38, 0.060, 0, 160, 3, 1.03, 110, 1),
    ("Quarry Steam", "Owner C", 900, 31, 0.022, 110, 420, 5, 1.03, 380, 1),
    ("Riverside Gas", "Owner B", 700, 40, 0.020, 90, 400, 7, 1.03, 310, 1),
    ("Harbour Gas", "Owner C", 750, 43, 0.020, 90, 450, 11, 1.02, 300, 1),
    ("City Peaker", "Owner B", 260, 54, 0.060, 25, 200, 10, 1.01, 55, 1),
    ("Bay Engines", "Owner A", 120, 52, 0.090, 15, 120, 12, 1.01, 35, 1),
)

LINKS = (
    ("Link", "From", "To", "MW", "Loss MW", "Loss fraction"),
    ("Sea Link", 1, 11, 40, 0.6, 0.02),
)
