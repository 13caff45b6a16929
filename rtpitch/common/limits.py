"""Fixed timing, and the limits beyond which input is refused."""

HOP_MS = 15
HOP_SECONDS = HOP_MS / 1000
FRAME_SECONDS = 2 * HOP_SECONDS

MIN_SAMPLE_RATE = 8_000
MAX_SAMPLE_RATE = 192_000
MIN_F0_HZ = 26.5  # A0 to C8, with half a semitone to spare
MAX_F0_HZ = 4320.0
PAPERS_RANGE_HZ = 40.0, 2100.0  # what the papers' methods can search
FULL_SCALE = 32767 / 32768  # the most that a 16-bit converter gives
MAX_SOURCES = 8
MAX_POSITIONS = 8
ANGLES = 0, 90  # from left to right
TRANSPOSITIONS = -48, 48
MAX_DELAY_MS = 40.0
MAX_NAME_LENGTH = 200
MAX_MODEL_BYTES = 16 * 2**20

DEFAULT_GATE_DB = -55.0
DEFAULT_SENSITIVITY = 0.5
