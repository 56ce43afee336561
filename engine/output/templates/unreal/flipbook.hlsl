// The code of a Custom node in a material: see import.txt.
#ifdef TIDELOOM_BREAK_UP
float break_up = TIDELOOM_BREAK_UP;
#else
float break_up = 0.0;
#endif

$playback

Normal = normal;
return color;
