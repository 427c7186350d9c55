estimators:
  tilted:
    function: tilted.py:tilted
    constants: {start: 0, stop: 6, count: 13}
designs:
  one heavy: tilted.py:one_heavy
