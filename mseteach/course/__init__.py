"""The course: handing it out, self-checks, and building and marking exercises."""
