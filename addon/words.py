"""Labels and tooltips in an artist's words. An option or a choice that is not listed gets its command-line help."""

import re
from dataclasses import dataclass

from ..bridge.jobfile import SET_OVERWRITE
from ..bridge.options import Option

_OPTIONS = {
    "source": ("Footage", "A video, a GIF, a still picture, or any frame of an image sequence"),
    "preset": ("Look", "What the footage shows. Sets the options that suit it, and the kind of material"),
    "width": ("Width", "Width of the texture in pixels. 0 keeps the width of the footage"),
    "height": ("Height", "Height of the texture in pixels. 0 keeps its height, and so a fire's base at the bottom"),
    "length": ("Length", "Frames before it repeats, at the scene's frame rate. 0 lets Tideloom choose"),
    "tile": ("Tile", "The directions in which the texture repeats without a seam"),
    "loop": ("Loop", "Make the last frame lead into the first"),
    "method": ("Method", "How the new frames are made from the footage"),
    "seed": ("Seed", "Another number gives another variation"),
    "quality": ("Quality", "How long to search for joins that cannot be seen"),
    "atlas": ("Pack as Atlas", "Keep the frames as sheets inside the .blend, so that it needs no other files to play"),
    "format": ("Format", "The kind of file that the frames are saved as"),
    "maps": ("Maps", "What to make beside the colour"),
    "threads": ("Threads", "How many processor cores to use. 0 uses all; fewer leave more for your other work"),
    "auto": ("Automatic", "Take a whole shot: find what to use of it and prepare that. Whatever you set yourself wins"),
    "auto_except": ("Leave Alone", "What Automatic is not to decide"),
    "texture_at": ("Texture At", "Of several textures, take the one at this point, in pixels from the top left corner"),
    "synth.sample_mask": ("Take From", "White where the texture may be taken from, in a region of any shape"),
    "guide": ("Shape", "White where the texture is to be, such as a ring or a logo. Nothing shows outside it"),
    "pieces": ("Pieces", "How large the parts of the footage are that the texture is made of"),
    "relief": ("Relief", "How the height and normal maps are found from the footage"),
    "tile_size": ("Tile Size", "The width of one tile in the scene, whatever the object's scale. 0 follows its UVs"),
    "crop": ("Region", "Use only this part of the picture, in pixels from its top left corner"),
    "frames": ("Frame Range", "Use only these frames of the footage, counted from 1"),
    "scale": ("Scale", "Resize the footage first. Smaller makes finer features, and is quicker"),
    "layer": ("EXR Layer", "The layer of a multilayer EXR to use. Empty uses its colour"),
    "source_fps": ("FPS", "The footage's frame rate. 0 uses a video's own, or the scene's for an image sequence"),
    "source_colorspace": ("Color Space", "How the footage was encoded, if it comes out too dark, pale or off-colour"),
    "stabilize": ("Stabilize", "Remove the shake and drift of a handheld camera"),
    "rectify": ("Rectify", "Turn a surface that was filmed at an angle into a view from straight above"),
    "rectify_aspect": ("Aspect", "Width over height of the rectified view. 0 keeps the proportions of the ground"),
    "flatten": ("Even Out Light", "Remove uneven light and changing exposure, which show as blotches when tiled"),
    "drop_repeats": ("Drop Repeats", "Skip frames that repeat the one before, which make motion stutter"),
    "speed": ("Speed", "Below 1 slows the motion down, with new frames in between; above 1 speeds it up"),
    "best_of": ("Best Of", "Try this many seeds and keep the one most like the footage. Each adds to the time"),
    "block": ("Block Size", "Choose the largest pieces that are pasted. Larger ones keep large shapes whole"),
    "tolerance": ("Tolerance", "Choose how poor a match may be. More gives variety, and 0 always takes the best"),
    "psnr": ("Fidelity", "How exactly the model remembers the footage, in decibels. 0 goes by Quality"),
    "megabytes": ("Max MB", "The most megabytes that the model may take, in place of Fidelity. 0 sets no limit"),
    "threshold_passes": ("Passes", "Each pass keeps finer detail. 0 uses as many as the Quality needs"),
    "vgg19": ("VGG-19 File", "A VGG-19 checkpoint to match the look with. Empty uses a smaller, quicker network"),
    "start": ("Start From", "What the networks refine. For a new texture, patches unless you choose"),
    "download_vgg19": ("Download VGG-19", "Match the look with VGG-19, which is a 575 MB download the first time"),
    "device": ("Device", "Where PyTorch computes. Left automatic, the Wavelet Model does without PyTorch"),
    "chroma": ("Color Axes", "How the model splits colour from brightness. It seldom shows"),
    "readout": ("Detail", "Where the fine detail of new frames comes from"),
    "motion_form": ("Form", "How the picture is carried along"),
    "budget": ("Budget", "The share of the raw frames that the model may keep. More is sharper, in a larger file"),
    "causal": ("Frame by Frame", "Make each frame from the one before. It tiles, but does not loop"),
    "reconstruct": ("Reconstruct", "Rebuild the footage as the model remembers it, in place of new frames"),
    "motion": ("Motion", "The footage that gives the motion. Region, Frame Range, Prepare and Reading apply to it"),
    "animate.source": ("Picture", "The still that is to move. A clip gives its look to a new texture"),
    "animate.mask": ("Mask", "White where the picture may move. The rest is untouched. With none, all of it moves"),
    "animate.width": ("Width", "Resize the picture to this many pixels. 0 follows the Height, or keeps its own"),
    "animate.height": ("Height", "Resize the picture to this many pixels. 0 follows the Width, or keeps its own"),
    "learn.output": ("Model File", "Where the model goes. Empty makes a new folder beside the .blend file"),
    "learn.overwrite": ("Overwrite", "Replace a file of that name"),
    "learn.quality": ("Quality", "How much of the footage the model keeps, and how long it takes to learn"),
    "play.source": ("Model", "A file that Learn Model made, here or on the command line"),
    "play.width": ("Width", "Pixels of texture to show; nothing is scaled. Both sides at 0 keep the footage's size"),
    "play.height": ("Height", "Pixels of texture to show; nothing is scaled. Both sides at 0 keep the footage's size"),
    "wheels": ("Wheels", "A folder of the engine's libraries, to set up from without a network. Empty downloads them"),
    "score.source": ("Footage", "The footage to compare with. Empty uses what the result was made from"),
    "farm.output": ("Job File", "Where the job goes. Empty makes a new folder beside the .blend file"),
    "farm.overwrite": ("Overwrite", "Replace a job file of that name"),
    "farm.source": ("Result", "The folder of a finished job, or the result.json in it"),
    "mask": ("Mask", "White where to fill. With none, the editor's own mask, or else the clip's transparent parts"),
    "loop.mask": ("Motion Mask", "White where the shot may move. The rest is frozen. With none, all of it may move"),
    "mask_channel": ("Mask Channel", "A channel's name, luma, a label's number or a #rrggbb colour. Empty finds it"),
    "sample_mask_channel": ("Take From Channel", "As Mask Channel, for the mask of where to take from"),
    "mask_pairing": ("Mask Frames", "Which frame of a mask goes with each frame of the footage"),
    "soft_mask": ("Soft Mask", "Keep the mask's own feathered edge"),
    "source_grid": ("Flipbook", "The footage is a sheet of this many columns and rows, read from the top left"),
    "passes": ("EXR Passes", "Other layers of a multilayer EXR to treat alike, with commas between them, or all"),
    "pass_source": ("Pass File", "Another sequence or video of the same shot, such as its emission, to treat alike"),
    "invert_mask": ("Invert", "Take everything that the mask does not cover instead"),
    "grow": ("Grow", "Widen the hole by this many pixels, to take in blur and reflections. Negative narrows it"),
    "feather": ("Feather", "Fade the fill into the plate over this many pixels outside the hole"),
    "sample_mask": ("Take From", "White where the fill may be taken from. With none, from anywhere"),
    "extend": ("Extend", "Grow the frame to a larger size, around the original"),
    "fill.loop": ("Loop", "Make the filled shot loop. It then no longer lines up with the plate"),
    "fill.length": ("Loop Length", "Frames in the loop, if Loop is on. 0 finds a length that joins well"),
    "fill_layer": ("Fill Layer", "Also make a clip of the fill alone, with alpha, to lay over the plate"),
    "into": ("Result", "What the filled frames become"),
    "target": ("Engine", "The game engine whose conventions the sheets follow"),
    "output": ("Folder", "Where the sheets go. Empty makes a new folder beside the .blend file"),
    "overwrite": ("Overwrite", "Replace an earlier export in that folder"),
    "grid": ("Grid", "Choose the columns and rows. The loop is resampled to fill them"),
    "size": ("Sheet Size", "Choose the size of the sheets, in powers of two"),
    "layout": ("Layout", "How the cells sit on the sheet"),
    "alpha": ("Alpha", "How transparency is stored. Frames that have none are keyed from black"),
    "flip_green": ("Flip Green", "Make green mean downwards in the motion vectors, if your shader expects that"),
    "videos": ("Videos", "Also save the loop as these videos"),
}

_CHOICES = {
    "default": ("Automatic", "Let Tideloom choose"),
    "auto_except.frames": ("Frame Range", "Use the footage from its start"),
    "auto_except.region": ("Region", "Use the whole picture"),
    "auto_except.stabilize": ("Stabilize", "Steady the camera only if Stabilize is on"),
    "auto_except.drop-repeats": ("Repeats", "Keep frames that repeat the one before"),
    "auto_except.rectify": ("Perspective", "Keep the perspective"),
    "auto_except.flatten": ("Light", "Even out the light only if Even Out Light is on"),
    "auto_except.scale": ("Scale", "Keep the footage's scale"),
    "relief.brightness": ("Bright Is High", "For leaves, stones and clouds"),
    "relief.water": ("Water", "Brightness is the slope of waves that mirror the sky, seen from the picture's foot"),
    "preset.river": ("River", "Water that is carried along a curve or by a flow map"),
    "preset.caustics": ("Caustics", "A pattern that a light shines through, onto the floor of a pool"),
    "tile.xy": ("Both", "Repeat sideways and up and down, as for water or grass"),
    "tile.x": ("X", "Repeat sideways only, as for a wall of fire"),
    "tile.y": ("Y", "Repeat up and down only, as for a column of smoke"),
    "tile.none": ("None", "Do not repeat"),
    "quality.draft": ("Draft", "A quick look, for trying out settings"),
    "quality.normal": ("Final", "For rendering"),
    "quality.best": ("Best", "Search for longer still, for close-ups"),
    "method.optimize": ("Patches", "Weave pieces of the footage together, which keeps its look best"),
    "method.lbp-top": ("LBP-TOP", "Join large blocks of the footage. Keeps plants and river beds sharp; cuts flames"),
    "method.two-stream": ("Neural", "Paint new frames with the footage's look and motion. Slow, and needs PyTorch"),
    "method.wavelet-lds": ("Wavelet Model", "New frames from a small model. Suits fire, spray and choppy water"),
    "method.motion": ("Motion Statistics", "Push pictures along. Suits flames and falling water, not solid things"),
    "pieces.large": ("Large", "As few as the footage allows, so that flames, waves and flowers stay whole"),
    "pieces.small": ("Small", "Many, blended: a more even texture, in which large things break up"),
    "start.patches": ("Patches", "The default method's result: sharper, and several times as quick"),
    "start.noise": ("Noise", "Wholly new pixels, in which nothing of the footage recurs"),
    "motion_form.layered": ("Layered", "Keeps its detail for any length, loops, tiles and changes size"),
    "motion_form.plain": ("Plain", "One picture that wears away as it moves. Cannot loop, tile or change size"),
    "readout.guided": ("Guided", "From the footage, which keeps edges sharp"),
    "readout.linear": ("Linear", "Wholly new, and softer. Passes for water; fire shows double, with stray colours"),
    "chroma.ycbcr": ("YCbCr", "The colour axes of digital video"),
    "chroma.yiq": ("YIQ", "The colour axes of NTSC television"),
    "device.auto": ("Fastest", "A graphics card if there is one"),
    "device.cpu": ("CPU", "The processor"),
    "device.cuda": ("CUDA", "An NVIDIA graphics card"),
    "device.mps": ("Metal", "An Apple graphics processor"),
    "into.clip": ("Clip", "A new movie clip, in step with this one"),
    "into.material": ("Material", "A material on the active object"),
    "mask_pairing.number": ("By Number", "The file with the same number as the footage's"),
    "mask_pairing.order": ("In Order", "The first with the first, whatever their numbers"),
    "mask_pairing.still": ("Still", "The chosen image for every frame, even if it has numbered neighbours"),
    "format.source": ("As the Plate", "Its own file type, numbers, channels and metadata, unchanged outside the mask"),
    "format.png": ("PNG", "8 bits a channel"),
    "format.png16": ("16-bit PNG", "Smooth gradients, in larger files"),
    "format.exr": ("OpenEXR", "Linear light, with highlights above 1"),
    "maps.alpha": ("Alpha", "Make a black background transparent"),
    "maps.height": ("Height", "Relief, estimated from brightness"),
    "maps.normal": ("Normal", "Surface direction, estimated from brightness"),
    "source_colorspace.srgb": ("sRGB", "Ordinary pictures"),
    "source_colorspace.bt601": ("BT.601", "Standard-definition video"),
    "source_colorspace.bt709": ("BT.709", "High-definition video"),
    "source_colorspace.hlg": ("HLG", "HDR video, as phones record it"),
    "source_colorspace.pq": ("PQ", "HDR10 video"),
    "target.unity": ("Unity", "With a function for Shader Graph"),
    "target.unreal": ("Unreal", "With flipped normals, and code for a Custom node"),
    "target.godot": ("Godot", "With a SpriteFrames resource, a shader and a material"),
    "layout.particle": ("Particle", "Cells edge to edge, as particle systems expect"),
    "layout.surface": ("Surface", "Cells with a wrapped border, so that they tile without lines"),
    "alpha.none": ("None", "Opaque"),
    "alpha.straight": ("Straight", "For ordinary alpha blending"),
    "alpha.premultiplied": ("Premultiplied", "For fire and other things that add light"),
    "videos.mp4": ("MP4", "Plays everywhere, without transparency"),
    "videos.webm": ("WebM", "Keeps transparency"),
    "videos.gif": ("GIF", "For chat and web pages"),
    "preset.plain": ("Any Footage", "Take the footage as it is, for a matte surface that tiles"),
    "preset.water": ("Water", "A glossy surface with ripples in relief, evenly lit"),
    "preset.fire": ("Fire", "Glowing flames on a clear background, that repeat sideways"),
    "preset.smoke": ("Smoke", "See-through smoke from footage on black, that repeats sideways"),
    "preset.clouds": ("Clouds", "A sky that shows its own light, evened out so that it tiles"),
    "preset.foliage": ("Foliage", "A matte surface with leaves in relief, steadied and evenly lit"),
}

# The parts of an option that is a row of numbers.
_PARTS = {
    "crop": ("X", "Y", "Width", "Height"),
    "texture_at": ("X", "Y"),
    "frames": ("First", "Last"),
    "block": ("Width", "Height"),
    "grid": ("Columns", "Rows"),
    "source_grid": ("Columns", "Rows"),
    "size": ("Width", "Height"),
    "extend": ("Width", "Height"),
    "rectify": ("Far Left X", "Y", "Far Right X", "Y", "Near Right X", "Y", "Near Left X", "Y"),
}

# Flags of the command line that have another name in the panel than their option's label.
_FLAGS = {"size": "size", "fps": "the scene's Frame Rate", "no_loop": "Loop"}


@dataclass(frozen=True)
class _TaskOption(Option):
    task: str = ""


def in_task(option: Option, task: str) -> Option:
    """Return an option that takes the words listed as "TASK.NAME", where there are any."""
    return _TaskOption(**vars(option), task=task)


def of_option(option: Option) -> tuple[str, str]:
    """Return an option's label and tooltip."""
    listed = _OPTIONS.get(f"{getattr(option, 'task', '')}.{option.name}") or _OPTIONS.get(option.name)
    return listed or (_title(option.name), option.help[:1].upper() + option.help[1:])


def of_choice(option: str, name: str) -> tuple[str, str]:
    """Return the label and tooltip of one of an option's choices."""
    return _CHOICES.get(f"{option}.{name}") or _CHOICES.get(name) or (_title(name), "")


def part(option: Option, index: int) -> str:
    """Return the label of one number in an option's row of them."""
    return _PARTS[option.name][index] if option.name in _PARTS else str(index + 1)


def in_panel_terms(sentence: str) -> str:
    """Return one of the engine's sentences with each flag, such as --crop, named as the panel names it."""

    def method(name: re.Match[str]) -> str:
        return _CHOICES.get(f"method.{name[0]}", (name[0],))[0]

    def label(flag: re.Match[str]) -> str:
        name = flag[1].replace("-", "_")
        return _FLAGS.get(name) or (_OPTIONS[name][0] if name in _OPTIONS else flag[0])

    sentence = sentence.replace(SET_OVERWRITE, "add --overwrite")
    sentence = re.sub(r"(?<=--method )[a-z-]+", method, sentence)
    sentence = re.sub(r"\badd (?=--[a-z0-9-]+(?:[.,]| to ))", "turn on ", sentence).replace("add --", "set --")
    sentence = re.sub(r"^The (?:option |(?=crop ))", "The --", sentence)
    return re.sub(r"(?<!\S)--([a-z][a-z0-9_-]*)", label, sentence)


def _title(name: str) -> str:
    return name.replace("_", " ").replace("-", " ").title()
