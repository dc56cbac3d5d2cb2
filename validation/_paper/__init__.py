"""The paper reproduced: the data behind its figures, and its claims put to the test."""
