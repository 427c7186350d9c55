estimators:
  tilted:
    function: tilted.py:tilted
    constants: {start: 8, stop: 20, count: 13}
designs:
  one heavy: tilted.py:one_heavy
