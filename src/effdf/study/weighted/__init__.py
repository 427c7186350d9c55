"""The paper's estimators under unequal weights. The designs are effdf's own."""
