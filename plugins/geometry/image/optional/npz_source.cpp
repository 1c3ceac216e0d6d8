#include <zip.h>

#include "array_source.hpp"

namespace phifd::image {
namespace {

using Archive = std::shared_ptr<zip_t>;

[[noreturn]] void refuse_archive() {
  throw InputError("it is truncated, corrupt or no .npz file");
}

class EntryStream : public ByteStream {
 public:
  EntryStream(Archive archive, zip_uint64_t index)
      : archive_(std::move(archive)),
        entry_(zip_fopen_index(archive_.get(), index, 0), zip_fclose) {
    if (!entry_) refuse_archive();
  }

  Index read_some(std::span<unsigned char> bytes) override {
    const Index count = zip_fread(entry_.get(), bytes.data(), bytes.size());
    // A wrong checksum shows only in the call after the last byte.
    if (count < 0 || zip_error_code_zip(zip_file_get_error(entry_.get())) != ZIP_ER_OK)
      refuse_archive();
    return count;
  }

 private:
  Archive archive_;
  std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> entry_;
};

/// Scalars, lists and strings often lie beside an image.
bool is_image(const Archive& archive, zip_uint64_t index) {
  const std::string opening = EntryStream(archive, index).read_text(1 << 16);
  try {
    return parse_npy_header(opening).axes.size() > 1;
  } catch (const InputError&) {
    return false;
  }
}

}  // namespace

std::unique_ptr<Source> open_npz(const std::filesystem::path& file, Choice& choice) {
  const Archive archive(zip_open(file.c_str(), ZIP_RDONLY, nullptr), zip_discard);
  if (!archive) refuse_archive();
  std::vector<std::string> names;
  std::vector<zip_stat_t> entries;
  for (zip_int64_t i = 0; i < zip_get_num_entries(archive.get(), 0); ++i) {
    zip_stat_t entry;
    if (zip_stat_index(archive.get(), i, 0, &entry) != 0) refuse_archive();
    if (!std::string_view(entry.name).ends_with(".npy") || !is_image(archive, i)) continue;
    names.push_back(std::filesystem::path(entry.name).replace_extension());
    entries.push_back(entry);
  }
  const zip_stat_t& entry = entries[choice.dataset_of(names)];
  if (static_cast<double>(entry.size) > best_deflation * static_cast<double>(size_of_file(file)))
    refuse_archive();
  const auto open = [archive, index = entry.index] {
    return std::make_unique<EntryStream>(archive, index);
  };
  return open_npy_stream(open, static_cast<Index>(entry.size), choice);
}

}  // namespace phifd::image
