vec2 grid = vec2($grid);
vec2 sheet_size = vec2($size);
vec2 frame_size = vec2($frame_size);
vec2 gutter = vec2($gutters);
vec2 wraps = vec2($wraps);
vec2 strength = vec2($signed_strength);
float count = grid.x * grid.y;
bool loops = $loop;
bool is_straight = $is_straight;

float played = seconds * $fps;
played = loops ? fract(played / count) * count : clamp(played, 0.0, count - 1.0);
float share = fract(played);

// The mip level comes from the unwrapped UVs, which do not jump at a seam, and stops before cells would mix.
vec2 step_x = dFdx(uv) * frame_size;
vec2 step_y = dFdy(uv) * frame_size;
float widest = $widest_step;
float shrink = widest / max(widest, max(length(step_x), length(step_y)));
float texel_size = exp2(ceil(log2(max(1.0, shrink * max(length(step_x), length(step_y))))));
step_x *= shrink / sheet_size;
step_y *= shrink / sheet_size;

// Hex tiling (Mikkelsen 2022): each corner of a triangle grid shows the tile at an offset of its own.
vec2 skewed = vec2(uv.x * wraps.x - 0.57735 * uv.y * wraps.y, 1.1547 * uv.y * wraps.y) / 0.8;
vec2 within = fract(skewed);
float upper = within.x + within.y > 1.0 ? 1.0 : 0.0;
vec3 nearness = abs(vec3(1.0 - within.x - within.y, within.x - upper, within.y - upper));
nearness = break_up > 0.0 ? nearness * nearness * nearness * nearness * nearness : vec3(1.0, 0.0, 0.0);
nearness /= nearness.x + nearness.y + nearness.z;

// Lookups stay inside their cell by half a texel of the coarser mip level that is read.
vec2 inset = (texel_size > 1.0 ? $margin * texel_size : 0.5) / frame_size;
vec4 color = vec4(0.0, 0.0, 0.0, 0.0);
vec2 slope = vec2(0.0, 0.0);
float variance = 0.0;
float unmoved = 0.0;
for (int tap = 0; tap < (break_up > 0.0 ? 3 : 1); tap++) {
	float part = tap == 0 ? nearness.x : (tap == 1 ? nearness.y : nearness.z);
	vec2 node = floor(skewed) + abs(vec2(tap == 1 ? 1.0 : 0.0, tap == 2 ? 1.0 : 0.0) - upper);
	vec3 chance = fract(node.x * vec3(0.1373, 0.2719, 0.0937) + node.y * vec3(0.2141, 0.0811, 0.1777) + 0.31);
	chance = fract(chance * (chance.yzx + 7.3) * 41.7);
	chance = fract(chance * (chance.zxy + 5.1) * 29.3);
	float is_moved = chance.z < break_up ? 1.0 : 0.0;
	vec2 place = uv + chance.xy * wraps * is_moved;
	variance += part * part * is_moved;
	unmoved += part * (1.0 - is_moved);

	// This cell is carried forward along its vectors and the next one back along its own; then they are mixed.
	for (int later = 0; later < 2; later++) {
		float cell = floor(played) + float(later);
		cell = cell < count ? cell : (loops ? cell - count : count - 1.0);
		float row = floor((cell + 0.5) / grid.x);
		vec2 corner = vec2(cell - row * grid.x, row) / grid + gutter / sheet_size;
		vec2 at = corner + mix(clamp(place, inset, 1.0 - inset), fract(place), wraps) * frame_size / sheet_size;
		vec2 moved = place - (SAMPLE(motion).rg * 2.0 - 1.0) * strength * (share - float(later));
		at = corner + mix(clamp(moved, inset, 1.0 - inset), fract(moved), wraps) * frame_size / sheet_size;
		vec4 texel = SAMPLE(color);
		if ($is_display_premultiplied) {
			float cover = max(max(texel.a, 0.00001), max(texel.r, max(texel.g, texel.b)));
			vec3 code = texel.rgb / cover;
			vec3 curved = pow((code + 0.055) / 1.055, vec3(2.4, 2.4, 2.4));
			texel.rgb = cover * mix(code / 12.92, curved, step(vec3(0.04045, 0.04045, 0.04045), code));
		}
		vec4 bump = SAMPLE(normal);
		vec2 lean = $bump_xy;
		float weight = part * (later == 0 ? 1.0 - share : share);
		color += weight * vec4(texel.rgb * (is_straight ? texel.a : 1.0), texel.a);
		slope += weight * lean / sqrt(max(0.01, 1.0 - dot(lean, lean)));
	}
}

// Give back the contrast that mixing unrelated places takes (Heitz and Neyret 2018).
float gain = 1.0 / sqrt(variance + unmoved * unmoved);
if ($is_stationary && break_up > 0.0) {
	vec3 mean = vec3($mean_root);
	vec3 root = max(mean + (sqrt(max(color.rgb, 0.0)) - mean) * gain, 0.0);
	color.rgb = root * root;
}
color.rgb /= is_straight ? max(color.a, 0.00001) : 1.0;
vec3 normal = normalize(vec3(slope * gain, 1.0));
