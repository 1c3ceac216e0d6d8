"""The article's convergence table."""
import phifd

study = phifd.compare(
    grid={"box": [-1, 1, -1, 1]},
    geometry={"phi": "0.8*x^2 + (y + 1.4*x^2)^2 - 0.25"},
    equation={"c": 1, "exact": "sin(pi*x/0.8)*cos(pi*y/0.8)"},
    boundary={"strategy": "normalized-alpha0", "convention": "figures"},
    vary={"grid.n": [20, 40, 80, 160, 320]})
print(study)
