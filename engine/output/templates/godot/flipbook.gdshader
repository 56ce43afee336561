// Plays this folder's sheets, blending each frame into the next along its motion vectors.
shader_type spatial;
render_mode $render_mode;

uniform sampler2D color_sheet : ${color_hint}filter_linear_mipmap, repeat_disable;
uniform sampler2D normal_sheet : hint_normal, filter_linear_mipmap, repeat_disable;
uniform sampler2D motion_sheet : filter_linear_mipmap, repeat_disable;
uniform vec2 repeats = vec2(1.0, 1.0);
// Hides the repetition of a tiling surface, for three times the lookups.
uniform float break_up : hint_range(0.0, 1.0) = 0.0;
uniform float speed = $speed;
// From 0 at the first frame to 1 after the last. A particle's animation offset and speed add to it.
uniform float phase = 0.0;
uniform bool billboard = $billboard;
uniform float roughness : hint_range(0.0, 1.0) = 0.5;

varying flat float particle_phase;

void vertex() {
	particle_phase = INSTANCE_CUSTOM.z;
	if (billboard) {
		vec2 turn = vec2(cos(INSTANCE_CUSTOM.x), sin(INSTANCE_CUSTOM.x));
		MODELVIEW_MATRIX = mat4(
				vec4(turn.x, -turn.y, 0.0, 0.0) * length(MODEL_MATRIX[0].xyz),
				vec4(turn.y, turn.x, 0.0, 0.0) * length(MODEL_MATRIX[1].xyz),
				vec4(0.0, 0.0, 1.0, 0.0),
				VIEW_MATRIX * MODEL_MATRIX[3]);
		MODELVIEW_NORMAL_MATRIX = mat3(MODELVIEW_MATRIX);
	}
}

void fragment() {
	vec2 uv = UV * repeats;
	float seconds = TIME * speed + (phase + particle_phase) * $seconds;

$playback

	ALBEDO = color.rgb * $tint;
	NORMAL_MAP = normal * 0.5 + 0.5;
	ROUGHNESS = roughness;
$write_alpha}
