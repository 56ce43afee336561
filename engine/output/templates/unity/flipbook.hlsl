// For a Custom Function node in Shader Graph: see import.txt.
#ifndef TIDELOOM_FLIPBOOK_INCLUDED
#define TIDELOOM_FLIPBOOK_INCLUDED

void TideloomSurface_float(
	UnityTexture2D color_sheet, UnityTexture2D normal_sheet, UnityTexture2D motion_sheet, float2 UV, float seconds,
	float break_up, out float4 Color, out float3 Normal)
{
	// Unity's V points up, and the rows of the sheet count down.
	float2 uv = float2(UV.x, 1.0 - UV.y);

$playback

	Color = color;
	Normal = normal;
}

void TideloomFlipbook_float(
	UnityTexture2D color_sheet, UnityTexture2D normal_sheet, UnityTexture2D motion_sheet, float2 UV, float seconds,
	out float4 Color, out float3 Normal)
{
	TideloomSurface_float(color_sheet, normal_sheet, motion_sheet, UV, seconds, 0.0, Color, Normal);
}

#endif
