"""Series → fitted model → forecast. `fitted.fit` is the door, and `model.Model` the one kind."""
