// A STEP file's solids, as OpenCASCADE's triangles.
#include <fmt/format.h>

#include <BRepBndLib.hxx>
#include <BRepMesh_IncrementalMesh.hxx>
#include <BRep_Tool.hxx>
#include <Bnd_Box.hxx>
#include <Interface_CheckIterator.hxx>
#include <Poly_Triangulation.hxx>
#include <STEPControl_Reader.hxx>
#include <StepRepr_RepresentationItem.hxx>
#include <TCollection_HAsciiString.hxx>
#include <TopExp_Explorer.hxx>
#include <TopoDS.hxx>
#include <TopoDS_Face.hxx>
#include <TransferBRep.hxx>
#include <Transfer_TransientProcess.hxx>
#include <XSControl_TransferReader.hxx>
#include <XSControl_WorkSession.hxx>
#include <map>
#include <phifd/plugin.hpp>
#include <phifd/text.hpp>
#include <sstream>

#include "solid/isolated.hpp"
#include "solid/solid_level_set.hpp"

namespace phifd::step {
namespace {

using solid::Polygons;
using Names = std::map<const TopoDS_TShape*, std::string>;

/// OpenCASCADE gives millimetres, whatever the file's unit.
const std::map<std::string, double> millimetres_in{
    {"m", 1000}, {"cm", 10}, {"mm", 1}, {"um", 1e-3}, {"in", 25.4}};

/// The names that the file gives its faces and solids. One that is a number would hide a face's
/// own.
Names names_in(const STEPControl_Reader& reader) {
  Names names;
  const auto process = reader.WS()->TransferReader()->TransientProcess();
  for (int i = 1; i <= process->NbMapped(); ++i) {
    const auto item =
        opencascade::handle<StepRepr_RepresentationItem>::DownCast(process->Mapped(i));
    const TopoDS_Shape shape = TransferBRep::ShapeResult(process->MapItem(i));
    if (item.IsNull() || item->Name().IsNull() || shape.IsNull()) continue;
    const std::string name(trim(item->Name()->ToCString()));
    if (name.empty() || lower_case(name) == "none") continue;
    const std::string own =
        name.find_first_not_of("0123456789") == std::string::npos ? "named-" + name : name;
    names.emplace(shape.TShape().get(), own);
    // A face that closes on itself, as a cylinder does, comes as several.
    if (item->IsKind("StepShape_Face")) {
      for (TopExp_Explorer face(shape, TopAbs_FACE); face.More(); face.Next())
        names.emplace(face.Current().TShape().get(), own);
    }
  }
  return names;
}

void add_face(const TopoDS_Face& face, double scale, Polygons& all) {
  TopLoc_Location place;
  const auto& mesh = BRep_Tool::Triangulation(face, place);
  if (mesh.IsNull())
    throw InputError(
        fmt::format("its face {} could not be triangulated; repair it, or export a mesh",
                    all.face_names.back()[0]));
  const Index base = std::ssize(all.vertices) - 1;
  for (int i = 1; i <= mesh->NbNodes(); ++i) {
    const gp_Pnt p = mesh->Node(i).Transformed(place.Transformation());
    all.vertices.push_back(scale * Point{p.X(), p.Y(), p.Z()});
  }
  const int second =
      (face.Orientation() == TopAbs_REVERSED) != place.Transformation().IsNegative() ? 3 : 2;
  for (int t = 1; t <= mesh->NbTriangles(); ++t) {
    for (const int corner : {1, second, 5 - second})
      all.corners.push_back(base + mesh->Triangle(t).Value(corner));
    all.end_polygon();
  }
}

/// Faces are numbered from 1, solid by solid. Loose ones count only if there is no solid.
void add_faces(const TopoDS_Shape& shape, const Names& names, double scale, Polygons& all) {
  std::vector<TopoDS_Shape> bodies;
  for (TopExp_Explorer body(shape, TopAbs_SOLID); body.More(); body.Next())
    bodies.push_back(body.Current());
  if (bodies.empty()) {
    bodies.push_back(shape);
  } else if (TopExp_Explorer(shape, TopAbs_FACE, TopAbs_SOLID).More()) {
    all.warnings.emplace_back(
        "the STEP file has faces that belong to no solid, and those are left out");
  }
  const auto name_of = [&](const TopoDS_Shape& part) {
    const auto found = names.find(part.TShape().get());
    return found != names.end() ? found->second : "";
  };
  int number = 0;
  for (const TopoDS_Shape& body : bodies) {
    for (TopExp_Explorer face(body, TopAbs_FACE); face.More(); face.Next()) {
      all.begin_face({std::to_string(++number), name_of(face.Current()), name_of(body)});
      add_face(TopoDS::Face(face.Current()), scale, all);
    }
  }
}

Polygons read_step(const Options& options) {
  std::istringstream text(read_file(options.path("file"), 2'000U << 20));
  STEPControl_Reader reader;
  if (reader.ReadStream("", text) != IFSelect_RetDone)
    throw InputError("the file is truncated, corrupt or no STEP file");
  Polygons all;
  const int roots = reader.NbRootsForTransfer();
  if (reader.TransferRoots() < roots || !reader.WS()->ModelCheckList().IsEmpty(true) ||
      !reader.WS()->TransferReader()->TransientProcess()->CheckList(true).IsEmpty(true))
    all.warnings.emplace_back(
        "parts of the STEP file could not be read; make sure that the volume is the part's");
  const TopoDS_Shape shape = reader.OneShape();
  Bnd_Box bounds;
  if (!shape.IsNull()) BRepBndLib::Add(shape, bounds);
  if (bounds.IsVoid()) throw InputError("the file holds no shape");

  TColStd_SequenceOfAsciiString lengths;
  TColStd_SequenceOfAsciiString angles;
  reader.FileUnits(lengths, angles, angles);
  const std::string unit = options.text("unit");
  all.contents = fmt::format("its unit is {}, and lengths here are in {}",
                             lengths.IsEmpty() ? "not stated, so taken as mm"
                                               : "the " + lower_case(lengths.First().ToCString()),
                             unit);
  if (options.number("scale") != 1 && unit == "m")
    all.warnings.emplace_back(
        "the STEP file's lengths have been taken to metres already, and geometry.scale applies on "
        "top of that");

  constexpr double widest_angle = 0.1;  // radians between neighbouring triangles
  const BRepMesh_IncrementalMesh mesher(
      shape, options.number("deflection") * std::sqrt(bounds.SquareExtent()), false, widest_angle);
  add_faces(shape, names_in(reader), 1 / millimetres_in.at(unit), all);
  return all;
}

class Step : public solid::SolidLevelSet {
 public:
  static std::vector<Option> options() {
    std::vector<Option> all = options_for("a STEP file");
    all.push_back({.name = "unit",
                   .type = Option::Type::choice,
                   .fallback = "m",
                   .help = "the problem's unit of length, to which the file's is converted",
                   .choices = {"m", "cm", "mm", "um", "in"}});
    all.push_back({"deflection", Option::Type::number, "1e-4",
                   "how far triangles may lie from a curved face, over the part's size", 1e-7,
                   0.1});
    return all;
  }

  explicit Step(const Options& options)
      : SolidLevelSet(options,
                      [&] { return solid::read_isolated([&] { return read_step(options); }); }) {}
};

}  // namespace
}  // namespace phifd::step

PHIFD_PLUGIN(phifd::step::Step, "step", "the solids of a STEP file")
