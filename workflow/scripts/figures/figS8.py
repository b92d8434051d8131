"""One run of coevolution at alpha = 0.5."""

from panels import time_course

draw = time_course
