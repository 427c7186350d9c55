"""The paper's study, done for users' own estimators."""
