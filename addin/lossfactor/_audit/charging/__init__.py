"""From factors in each period to a bill: accounts, the steps of a rule, and the schemes."""
