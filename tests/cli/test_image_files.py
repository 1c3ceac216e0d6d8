"""Every format gives the voxels that an independent writer put into it, or is refused."""

import gzip
import json
import struct
import zlib
from pathlib import Path

import h5py
import nibabel
import numpy as np
import pytest
import tifffile
from PIL import Image
from program import failure, result, run
from vtkmodules import vtkCommonDataModel, vtkIOImage, vtkIOXML
from vtkmodules.util.numpy_support import numpy_to_vtk

PORE = np.random.default_rng(1).random((6, 11, 13)) < 0.6  # [z, y, x]
LABELS = PORE.astype("u1")
OTHER = 1 - LABELS
SPACING = [0.5, 0.25, 2.0]


def read(name, *options, label="1"):
    """The selected voxels, and the summary."""
    summary = result("solve", name, f"--geometry.label={label}", "--equation.c=1e-3", *options,
                     "--face.xmin.g=0", "--output.centring=cells", "--output.file=mask.npy")
    summary["warnings"] = [text for text in summary["warnings"] if "insulated" not in text]
    return np.isfinite(np.load("mask.npy")), summary


def assert_reads(name, *options, expected=PORE, label="1"):
    found, summary = read(name, *options, label=label)
    np.testing.assert_array_equal(found, expected)
    assert summary["warnings"] == []
    return summary


def refusal(name, *options):
    return failure(2, "check", name, "--geometry.label=1", *options)


def tiff(data=LABELS, **keys):
    return lambda name: tifffile.imwrite(name, data, **keys)


def nrrd(encoding="raw", data=LABELS.astype(">i2"), fields="spacings: 0.5 0.25 2"):
    def write(name):
        payload = {"raw": data.tobytes(), "gzip": gzip.compress(data.tobytes()),
                   "ascii": " ".join(map(str, data.ravel())).encode()}[encoding]
        header = (f"NRRD0004\ntype: short\ndimension: {data.ndim}\nendian: big\n"
                  f"sizes: {' '.join(map(str, data.shape[::-1]))}\nencoding: {encoding}\n"
                  f"{fields}\n")
        if name.endswith(".nhdr"):
            Path("voxels").write_bytes(payload)
        Path(name).write_bytes(header.encode() + (
            b"data file: voxels\n" if name.endswith(".nhdr") else b"\n" + payload))
    return write


def vtk_image(on_cells=False, arrays=(("labels", LABELS),)):
    image = vtkCommonDataModel.vtkImageData()
    image.SetDimensions(*(n + on_cells for n in PORE.shape[::-1]))
    image.SetSpacing(*SPACING)
    data = image.GetCellData() if on_cells else image.GetPointData()
    for title, values in arrays:
        array = numpy_to_vtk(values.ravel(), deep=True)
        array.SetName(title)
        data.AddArray(array)
    data.SetActiveScalars(arrays[0][0])
    return image


def by_vtk(writer_type, *calls, **keys):
    def write(name):
        writer = writer_type()
        writer.SetFileName(name)
        writer.SetInputData(vtk_image(**keys))
        for call in calls:
            getattr(writer, call[0])(*call[1:])
        writer.Write()
    return write


def vti(*calls, **keys):
    return by_vtk(vtkIOXML.vtkXMLImageDataWriter, *calls, **keys)


def nifti(kind=nibabel.Nifti1Image, data=LABELS):
    return lambda name: nibabel.save(kind(data.T, np.diag([*SPACING, 1])), name)


def hdf5(data=LABELS, **keys):
    def write(name):
        with h5py.File(name, "w") as file:
            file["note"], file["histogram"] = "a scan", np.arange(5)
            dataset = file.create_dataset("scan/labels", data=data, **keys)
            dataset.attrs["element_size_um"] = SPACING[::-1]
    return write


IMAGEJ = {"imagej": True, "resolution": (2, 4), "metadata": {"axes": "ZYX", "spacing": 2}}
OME = {"axes": "ZYX", "PhysicalSizeX": 0.5, "PhysicalSizeY": 0.25, "PhysicalSizeZ": 2000,
       "PhysicalSizeZUnit": "nm"}
WITH_SPACING = {
    "imagej.tif": tiff(**IMAGEJ),
    "imagej-in-one-directory.tif": tiff(**IMAGEJ, truncate=True, byteorder=">"),
    "a.ome.tif": tiff(metadata=OME),
    "raw.nrrd": nrrd(),
    "text.nrrd": nrrd("ascii"),
    "gzip.nhdr": nrrd("gzip", fields="space dimension: 3\n"
                      "space directions: (0,0.5,0) (-0.25,0,0) (0,0,2)"),
    "packed.mha": by_vtk(vtkIOImage.vtkMetaImageWriter),
    "plain.mhd": by_vtk(vtkIOImage.vtkMetaImageWriter, ("SetCompression", False)),
    "a.nii": nifti(),
    "a.nii.gz": nifti(nibabel.Nifti2Image, LABELS.astype("f4")),
    "pair.hdr": nifti(nibabel.Nifti1Pair),
    "one-frame.nii": nifti(data=LABELS[None]),
    "chunked.h5": hdf5(LABELS.astype(">u2"), chunks=(4, 5, 6), compression="gzip"),
    "one-channel.h5": hdf5(LABELS[..., None]),
    "boolean.hdf5": hdf5(PORE),
    "appended.vti": vti(),
    "raw-cells.vti": vti(("EncodeAppendedDataOff",), ("SetCompressorTypeToNone",), on_cells=True),
    "blocks.vti": vti(("SetDataModeToBinary",), ("SetBlockSize", 256), ("SetHeaderTypeToUInt64",),
                      ("SetByteOrderToBigEndian",), arrays=[("a", LABELS.astype("f8"))]),
    "inline.vti": vti(("SetDataModeToBinary",), ("SetCompressorTypeToNone",)),
    "text.vti": vti(("SetDataModeToAscii",)),
}
WITHOUT_SPACING = {
    "big.btf": tiff(bigtiff=True),
    "depth.tif": tiff(volumetric=True, tile=(4, 16, 16), compression="zlib", metadata=None),
    "plain-depth.tif": tiff(LABELS.astype(">u2"), volumetric=True, tile=(4, 16, 16)),
    "depth-in-strips.tif": tiff(volumetric=True, metadata=None),
    "one-directory.tif": tiff(LABELS.astype("u2"), truncate=True),
    "printer-default.tif": tiff(resolution=(100, 100)),
    "ones.tif": tiff(LABELS[None, :, None], photometric="minisblack"),
    "ones.npy": lambda name: np.save(name, LABELS[None, :, :, :, None]),
    "a.npz": lambda name: np.savez_compressed(name, size=3.0, scan=np.asfortranarray(LABELS)),
}
FORMATS = WITH_SPACING | WITHOUT_SPACING


@pytest.mark.parametrize("name", WITH_SPACING)
def test_a_stated_spacing_is_used_or_warned_of(name):
    WITH_SPACING[name](name)
    assert assert_reads(name, "--geometry.voxel=file")["spacing"] == pytest.approx(SPACING)
    summary = read(name)[1]
    assert summary["spacing"] == [1, 1, 1] and "0.5 0.25 2" in summary["warnings"][0]
    assert_reads(name, "--geometry.voxel=1 1 1")


@pytest.mark.parametrize("name", WITHOUT_SPACING)
def test_files_without_a_spacing(name):
    WITHOUT_SPACING[name](name)
    assert_reads(name)
    assert "states no spacing" in refusal(name, "--geometry.voxel=file")


@pytest.mark.parametrize("name", FORMATS)
def test_a_damaged_file_is_refused_or_read_whole(name):
    FORMATS[name](name)
    whole = Path(name).read_bytes()
    for kept in (0, 30, len(whole) // 3, len(whole) * 2 // 3):
        Path(name).write_bytes(whole[:kept])
        done = run("check", name, "--geometry.label=1", "--json")
        assert done.returncode in (0, 2), done.stderr
        if done.returncode == 0:  # only what is never read has been lost
            np.testing.assert_array_equal(read(name)[0], PORE)


@pytest.mark.parametrize("name, old, new", [
    ("raw.nrrd", b"13 11 6", b"99999 99999 99999"),
    ("appended.vti", b"0 12 0 10", b"0 99999 0 99999"),
    ("packed.mha", b"13 11 6", b"99999 99999 99999"), ("text.vti", b"0 12 0 10", b"0 12 0 11"),
    ("a.nii", struct.pack("<3h", 13, 11, 6), struct.pack("<3h", 30000, 30000, 30000)),
    ("a.ome.tif", b'SizeZ="6"', b'SizeZ="9"'), ("imagej.tif", b"slices=6", b"slices=9")])
def test_a_header_that_promises_too_much(name, old, new):
    FORMATS[name](name)
    Path(name).write_bytes(Path(name).read_bytes().replace(old, new))
    assert any(words in refusal(name) for words in ("truncated", "leaves a slice out"))


HYPERSTACK = np.array([[OTHER, OTHER], [OTHER, OTHER], [OTHER, LABELS]])  # frame 2, channel 1


@pytest.mark.parametrize("name, write", [
    ("a.tif", tiff(HYPERSTACK.swapaxes(1, 2), imagej=True, metadata={"axes": "TZCYX"})),
    ("a.tif", tiff(HYPERSTACK, metadata={"axes": "TCZYX"})),
    ("a.ome.tif", tiff(HYPERSTACK.swapaxes(0, 1), metadata={"axes": "CTZYX"})),
    ("a.ome.tif", tiff(HYPERSTACK.transpose(2, 0, 1, 3, 4), metadata={"axes": "ZTCYX"})),
    ("a.nii", nifti(data=HYPERSTACK.swapaxes(0, 1))),
    ("a.nrrd", nrrd(data=HYPERSTACK.transpose(0, 2, 3, 4, 1).astype(">i2"),
                    fields="kinds: list domain domain domain time"))])
def test_channels_and_frames_are_never_slices(name, write):
    write(name)
    assert "geometry.channel, from 0 to 1" in refusal(name, "--geometry.frame=0")
    assert "geometry.frame, from 0 to 2" in refusal(name, "--geometry.channel=0")
    assert "no geometry.frame = 3" in refusal(name, "--geometry.channel=0", "--geometry.frame=3")
    assert_reads(name, "--geometry.channel=1", "--geometry.frame=2", "--geometry.voxel=1 1 1")


def test_an_unnamed_fourth_axis_and_pages_that_are_mislabelled():
    for name, write in (("a.npy", np.save), ("a.tif", tifffile.imwrite)):
        write(name, np.stack([OTHER, LABELS], axis=1))
        assert "fourth axis" in refusal(name)
        assert_reads(name, "--geometry.channel=1")
    tifffile.imwrite("a.tif", LABELS, imagej=True)  # which calls them channels
    assert "geometry.pages = slices" in refusal("a.tif")
    assert_reads("a.tif", "--geometry.pages=slices")
    tifffile.imwrite("a.tif", LABELS[:3], photometric="rgb", planarconfig="separate")
    assert "3 channels" in refusal("a.tif")
    assert_reads("a.tif", "--geometry.channel=2", expected=PORE[2])
    np.save("a.npy", LABELS)
    assert "no geometry.channel = 1" in refusal("a.npy", "--geometry.channel=1")


def test_a_volume_is_whole_or_refused():
    for page in LABELS:
        tifffile.imwrite("appended.tif", page, append=True)
    assert_reads("appended.tif")
    tifffile.imwrite("a.tif", LABELS[0], extratags=[(33629, "I", 2, (1, 2), True)])
    assert "MetaMorph" in refusal("a.tif")
    tifffile.imwrite("a.tif", LABELS[0], metadata=None, description=(
        '<OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" UUID="a"><Image><Pixels '
        'DimensionOrder="XYZCT" SizeZ="2" SizeC="1" SizeT="1"><TiffData IFD="0"><UUID>a</UUID>'
        '</TiffData><TiffData FirstZ="1" IFD="0"><UUID FileName="b.tif">b</UUID></TiffData>'
        '</Pixels></Image></OME>'))
    assert "other files, such as 'b.tif'" in refusal("a.tif")


def plain_tiff(name, rows, bits, tags=()):
    """One uncompressed page, with each row's samples packed from the highest bit down."""
    packed = b"".join(np.packbits((row[:, None] >> np.arange(bits)[::-1]) & 1).tobytes()
                      for row in rows.astype(int))
    entries = sorted({256: rows.shape[1], 257: rows.shape[0], 258: bits, 259: 1, 262: 1, 273: 8,
                      278: rows.shape[0], 279: len(packed), **dict(tags)}.items())
    packed += b"\0" * (len(packed) % 2)
    Path(name).write_bytes(
        b"MM\0*" + struct.pack(">I", 8 + len(packed)) + packed + struct.pack(">H", len(entries))
        + b"".join(struct.pack(">HHIH2x", tag, 3, 1, value) for tag, value in entries) + bytes(4))


@pytest.mark.parametrize("bits", [2, 4, 12, 24])
def test_packed_samples(bits):
    plain_tiff("a.tif", np.where(PORE[0], 2**bits - 2, 1), bits)
    assert_reads("a.tif", expected=PORE[0], label=2**bits - 2)


def test_harmless_odd_tags():
    plain_tiff("a.tif", LABELS[0], 8, {274: 0, 296: 0, 65000: 7}.items())
    assert_reads("a.tif", expected=PORE[0])


@pytest.mark.parametrize("orientation", range(1, 9))
def test_orientation(orientation):
    plain_tiff("a.tif", LABELS[0], 8, [(274, orientation)])
    turns = [None, Image.FLIP_LEFT_RIGHT, Image.ROTATE_180, Image.FLIP_TOP_BOTTOM, Image.TRANSPOSE,
             Image.ROTATE_270, Image.TRANSVERSE, Image.ROTATE_90][orientation - 1]
    shown = Image.fromarray(LABELS[0])
    assert_reads("a.tif", expected=np.asarray(shown if turns is None else shown.transpose(turns)))


def test_a_folder_of_slices():
    Path("stack").mkdir()
    for number, page in zip(range(7, 13), LABELS):
        Image.fromarray(page).save(f"stack/rock2_{number}.png")
    Path("stack/._rock2_1.png").write_text("")
    Path("stack/log.txt").write_text("")
    assert_reads("stack")
    assert "folder" in failure(2, "solve", "stack", "--geometry.label=1",
                               "--output.file=stack/rock2_7.png")
    Path("stack/rock2_12.png").rename("stack/rock2_14.png")
    Image.new("L", (3, 3)).save("stack/preview.png")
    found, summary = read("stack")
    np.testing.assert_array_equal(found, PORE)
    assert "left out" in summary["warnings"][0] and "missing" in summary["warnings"][1]
    Image.new("L", (3, 3)).save("stack/rock2_13.png")
    assert "'rock2_13.png' differs" in refusal("stack")
    Path("stack/rock2_13.png").rename("stack/rock3_7.png")
    assert "one series" in refusal("stack")


def test_datasets():
    np.savez("a.npz", solid=OTHER, pores=LABELS)
    vti(arrays=[("solid", OTHER), ("pores", LABELS)])("a.vti")
    with h5py.File("a.h5", "w") as file:
        file["solid"], file["pores"] = OTHER, LABELS
    for name in ("a.npz", "a.vti", "a.h5"):
        assert all(words in refusal(name) for words in ("geometry.dataset", "solid", "pores"))
        assert "Did you mean 'pores'" in refusal(name, "--geometry.dataset=pore")
        assert_reads(name, "--geometry.dataset=/pores", "--geometry.voxel=1 1 1")


def test_a_scaled_nifti_and_a_bad_checksum():
    nifti()("a.nii")
    with open("a.nii", "r+b") as file:
        file.seek(112)
        file.write(struct.pack("<2f", 2.5, -1))
    assert_reads("a.nii", "--geometry.voxel=file", label=1.5)
    packed = bytearray(zlib.compress(LABELS.tobytes(), 0))
    packed[50] ^= 1
    Path("a.mha").write_bytes(b"NDims = 3\nDimSize = 13 11 6\nElementType = MET_UCHAR\n"
                              b"CompressedData = True\nElementDataFile = LOCAL\n" + packed)
    assert "corrupt" in refusal("a.mha")


def test_an_axis_of_length_one_is_dropped():
    for array in (LABELS[0][:, :, None], LABELS[0][:, None], LABELS[0][None]):
        np.save("a.npy", array)
        np.testing.assert_array_equal(read("a.npy")[0], PORE[0])
    np.save("a.npy", LABELS[0][:, None])
    assert read("a.npy", "--geometry.origin=0 0 0")[1]["dimension"] == 3


def test_colours_are_labels():
    colours = np.where(PORE[..., None], (255, 0, 16), (0, 128, 255)).astype("u1")
    tifffile.imwrite("a.tif", colours, photometric="rgb")
    assert_reads("a.tif", label="#FF0010")
    assert_reads("a.tif", "--geometry.channel=0", label=255)
    assert "#0080ff (" in refusal("a.tif")
    Image.fromarray(colours[0]).convert("RGBA").save("a.png")
    Image.fromarray(colours[0]).convert("P", palette=Image.ADAPTIVE).save("palette.png")
    for name in ("a.png", "palette.png"):
        Path("a.ini").write_text(f'[geometry]\nplugin = image\nfile = {name}\nlabel = "#ff0010"\n')
        assert result("check", "a.ini")["volume"] == PORE[0].sum()
    Path("a.ini").write_text("[geometry]\nlabel = #ff0010\n")
    assert "needs quotes" in failure(2, "check", "a.ini")
    Image.fromarray(np.random.default_rng(1).integers(0, 255, (30, 30, 3), "u1")).save("photo.png")
    assert "over 256 colours" in refusal("photo.png", "--geometry.label=#808080")


def test_the_values_present_are_listed():
    np.save("a.npy", 200 * LABELS)
    listed = f"0 ({100 * OTHER.mean():.3g}%), 200 ({100 * LABELS.mean():.3g}%)"
    assert listed in result("check", "a.npy", "--geometry.label=0")["contents"]
    assert listed in run("check", "a.npy", "--geometry.label=0").stdout
    for nothing in ("1", "255"):
        assert listed in refusal("a.npy", f"--geometry.label={nothing}")
    everything = json.loads(run("check", "a.npy", "--geometry.range=0 255", "--json").stdout)
    assert "every voxel" in everything["warnings"][0] and listed in everything["warnings"][0]

    Image.fromarray(np.stack([0 * LABELS[0], 255 * LABELS[0]], axis=-1), "LA").save("alpha.png")
    assert "alpha" in result("check", "alpha.png", "--geometry.label=0")["warnings"][0]
    assert_reads("alpha.png", "--geometry.channel=1", expected=PORE[0], label=255)


def test_labels_that_are_many_inexact_or_too_large():
    grains = np.random.default_rng(1).integers(0, 40, (8, 8, 8)).repeat(3, 0).repeat(3, 1).repeat(3,
                                                                                                  2)
    np.save("a.npy", grains)
    assert "as labels do" in result("check", "a.npy", "--geometry.range=1 99")["warnings"][0]
    np.save("a.npy", np.where(PORE, 0.1, 0.7).astype("f4"))
    assert_reads("a.npy", label=0.1)
    np.save("a.npy", LABELS.astype("u8") + np.uint64(2**60))
    assert "told apart" in refusal("a.npy")


def test_slices_of_other_depths_or_with_decimal_names():
    Path("stack").mkdir()
    for number, page in enumerate(LABELS):
        Image.fromarray(255 * page).convert("1" if number == 3 else "L").save(f"stack/{number}.png")
    assert "'3.png' differs" in refusal("stack")
    for number in range(6):
        Path(f"stack/{number}.png").rename(f"stack/z{(number + 1) / 20}.png")
    assert "decimal numbers" in refusal("stack")


def test_a_nrrd_header_that_would_distort_the_voxels():
    nrrd(fields='spacings: 1 1 2\nunits: "um" "um" "mm"')("a.nrrd")
    assert "different units" in read("a.nrrd", "--geometry.voxel=file")[1]["warnings"][0]
    nrrd(fields="space dimension: 3\nspace directions: (1,0,0) (0,1,0) (0.5,0,1)")("a.nrrd")
    assert "sheared" in read("a.nrrd", "--geometry.voxel=file")[1]["warnings"][0]
    Path("a.nrrd").write_bytes(Path("a.nrrd").read_bytes().replace(b"short", b"uchar"))
    assert "type is not the one stated" in refusal("a.nrrd")
