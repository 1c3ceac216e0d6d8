#include <hdf5.h>

#include <algorithm>
#include <bit>
#include <phifd/buffer.hpp>

#include "array_source.hpp"

namespace phifd::image {
namespace {

template <class Status>
Status checked(Status status) {
  if (status < 0)
    throw InputError(
        "it is truncated, corrupt, no HDF5 file, or packed by a filter that is not installed");
  return status;
}

/// Any of the library's identifiers.
class Handle {
 public:
  explicit Handle(hid_t id) : id_(checked(id)) {}
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  ~Handle() { H5Idec_ref(id_); }
  operator hid_t() const { return id_; }

 private:
  hid_t id_;
};

Handle open_file(const std::filesystem::path& file) {
  H5Eset_auto(H5E_DEFAULT, nullptr, nullptr);
  return Handle(H5Fopen(file.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT));
}

/// From the slowest axis to the fastest.
std::vector<hsize_t> shape_of(hid_t dataset) {
  const Handle space(H5Dget_space(dataset));
  std::vector<hsize_t> shape(checked(H5Sget_simple_extent_ndims(space)));
  H5Sget_simple_extent_dims(space, shape.data(), nullptr);
  return shape;
}

/// Nothing unless it holds numbers. NumPy's booleans are an enumeration.
std::optional<SampleType> type_of(hid_t dataset) {
  const Handle stored(H5Dget_type(dataset));
  const Handle type(H5Tget_class(stored) == H5T_ENUM ? H5Tget_super(stored) : H5Tcopy(stored));
  if (H5Tget_class(type) != H5T_INTEGER && H5Tget_class(type) != H5T_FLOAT) return std::nullopt;
  SampleType sample{SampleType::Kind::real,
                    static_cast<int>(H5Tget_size(Handle(H5Tget_native_type(type, H5T_DIR_ASCEND)))),
                    std::endian::native == std::endian::big};
  if (H5Tget_class(type) == H5T_INTEGER) {
    sample.kind = H5Tget_sign(type) == H5T_SGN_NONE ? SampleType::Kind::unsigned_integer
                                                    : SampleType::Kind::signed_integer;
  }
  return sample;
}

std::vector<std::string> list_images(hid_t file) {
  std::vector<std::string> names;
  const auto note = [](hid_t /*group*/, const char* name, const H5L_info_t* link, void* list) {
    if (link->type == H5L_TYPE_HARD)
      static_cast<std::vector<std::string>*>(list)->emplace_back(name);
    return herr_t{0};
  };
  checked(H5Lvisit(file, H5_INDEX_NAME, H5_ITER_INC, note, &names));
  std::erase_if(names, [&](const std::string& name) {
    const Handle object(H5Oopen(file, name.c_str(), H5P_DEFAULT));
    return H5Iget_type(object) != H5I_DATASET || shape_of(object).size() < 2 || !type_of(object);
  });
  return names;
}

/// The attribute that ImageJ's and ilastik's HDF5 plugins write, for the last axes.
void read_spacing(hid_t dataset, std::vector<Axis>& axes) {
  constexpr const char* name = "element_size_um";
  if (H5Aexists(dataset, name) <= 0) return;
  const Handle attribute(H5Aopen(dataset, name, H5P_DEFAULT));
  const Index count = H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute)));
  std::array<double, 3> spacing{};
  const Index first = std::ssize(axes) - count;  // ilastik's last axis holds the channels
  if (count < 2 || count > 3 || first < 0 || first > 1 || (first == 1 && axes[0].length > 1) ||
      H5Aread(attribute, H5T_NATIVE_DOUBLE, spacing.data()) < 0)
    return;
  for (Index a = 0; a < count; ++a) axes[first + a].spacing = spacing[count - 1 - a];
}

/// Reads slabs along the slowest axis, each as thick as a chunk so that none is unpacked twice.
class DatasetStream : public ByteStream {
 public:
  DatasetStream(const std::filesystem::path& file, const std::string& name, Index bytes)
      : file_(open_file(file)),
        dataset_(H5Dopen(file_, name.c_str(), H5P_DEFAULT)),
        shape_(shape_of(dataset_)),
        entry_bytes_(bytes / static_cast<Index>(shape_[0])),
        end_(bytes) {
    std::vector<hsize_t> chunk(shape_.size(), 1);
    const Handle properties(H5Dget_create_plist(dataset_));
    if (H5Pget_layout(properties) == H5D_CHUNKED)
      checked(H5Pget_chunk(properties, static_cast<int>(chunk.size()), chunk.data()));
    const auto thickness = static_cast<Index>(std::clamp<hsize_t>(chunk[0], 1, shape_[0]));
    require_memory(static_cast<double>(thickness * entry_bytes_), "decoding it");
    slab_ = Buffer<unsigned char>(thickness * entry_bytes_);
  }

  void skip(Index count) override { next_ += count; }

  Index read_some(std::span<unsigned char> bytes) override {
    const Index start = next_;
    for (const Index end = std::min(end_, start + std::ssize(bytes)); next_ < end;) {
      if (!held_.contains(next_)) load_slab();
      const Index count = std::min(end, held_.end) - next_;
      std::copy_n(&slab_[next_ - held_.begin], count, &bytes[next_ - start]);
      next_ += count;
    }
    return next_ - start;
  }

 private:
  void load_slab() {
    const Index first = next_ - next_ % std::ssize(slab_);
    held_ = {first, std::min(first + std::ssize(slab_), end_)};
    std::vector<hsize_t> start(shape_.size());
    std::vector<hsize_t> count = shape_;
    start[0] = first / entry_bytes_;
    count[0] = held_.size() / entry_bytes_;
    const Handle in_file(H5Dget_space(dataset_));
    checked(
        H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start.data(), nullptr, count.data(), nullptr));
    const Handle in_memory(H5Screate_simple(static_cast<int>(count.size()), count.data(), nullptr));
    const Handle type(H5Tget_native_type(Handle(H5Dget_type(dataset_)), H5T_DIR_ASCEND));
    checked(H5Dread(dataset_, type, in_memory, in_file, H5P_DEFAULT, slab_.data()));
  }

  Handle file_;
  Handle dataset_;
  std::vector<hsize_t> shape_;
  Index entry_bytes_;
  Index end_;
  Buffer<unsigned char> slab_;
  Range held_;
  Index next_ = 0;
};

}  // namespace

std::unique_ptr<Source> open_hdf5(const std::filesystem::path& file, Choice& choice) {
  const Handle opened = open_file(file);
  const std::vector<std::string> names = list_images(opened);
  const std::string& name = names[choice.dataset_of(names)];
  const Handle dataset(H5Dopen(opened, name.c_str(), H5P_DEFAULT));
  ArrayLayout layout{{}, type_of(dataset).value()};
  for (const hsize_t length : shape_of(dataset))
    layout.axes.insert(layout.axes.begin(), {static_cast<Index>(length)});
  read_spacing(dataset, layout.axes);
  // Chunks that were never written take no room, so the file's size says nothing.
  const Index bytes = layout.bytes();
  require_memory(static_cast<double>(bytes) / layout.type.bytes, "this image");
  return open_array([=] { return std::make_unique<DatasetStream>(file, name, bytes); }, layout,
                    choice);
}

}  // namespace phifd::image
