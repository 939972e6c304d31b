#include "injectors/disk/overlay.hpp"

#include <algorithm>
#include <cstring>

#include "common/error.hpp"

namespace rotlab {
namespace {

// Calls visit(page number, offset in the page, offset in the request, length) for each page of a request.
template <typename Visit>
void for_each_page(std::uint64_t offset_bytes, std::size_t length_bytes, Visit visit) {
  for (std::size_t done = 0; done < length_bytes;) {
    const std::size_t within = (offset_bytes + done) % kPageBytes;
    const std::size_t count = std::min(kPageBytes - within, length_bytes - done);
    visit((offset_bytes + done) / kPageBytes, within, done, count);
    done += count;
  }
}

}  // namespace

void Overlay::reset(std::shared_ptr<const SparseFile> image) {
  if (image && image->bytes().size() != size_bytes_) throw HarnessError("a disk image has the wrong size");
  image_ = std::move(image);
  pages_.clear();
}

void Overlay::read_image(std::uint64_t offset_bytes, ByteSpan into) const {
  if (image_ && image_->holds_data(offset_bytes / kPageBytes)) {
    std::memcpy(into.data(), &image_->bytes()[offset_bytes], into.size());
  } else {
    std::memset(into.data(), 0, into.size());
  }
}

bool Overlay::changed() const {
  return std::ranges::any_of(pages_, [&](const auto& entry) {
    Page original{};
    const std::uint64_t start = entry.first * kPageBytes;
    read_image(start, ByteSpan(original).first(std::min(kPageBytes, size_bytes_ - start)));
    return original != entry.second;
  });
}

std::errc Overlay::read(std::uint64_t offset_bytes, ByteSpan into) {
  peek(offset_bytes, into);
  return kDone;
}

void Overlay::peek(std::uint64_t offset_bytes, ByteSpan into) const {
  for_each_page(offset_bytes, into.size(), [&](auto number, auto within, auto done, auto count) {
    if (const auto page = pages_.find(number); page != pages_.end()) {
      std::memcpy(&into[done], &page->second[within], count);
    } else {
      read_image(offset_bytes + done, into.subspan(done, count));
    }
  });
}

std::errc Overlay::write(std::uint64_t offset_bytes, ByteView data) {
  for_each_page(offset_bytes, data.size(), [&](auto number, auto within, auto done, auto count) {
    const auto [page, fresh] = pages_.try_emplace(number);
    if (fresh && count < kPageBytes) {
      const std::uint64_t start = number * kPageBytes;
      read_image(start, ByteSpan(page->second).first(std::min(kPageBytes, size_bytes_ - start)));
    }
    std::memcpy(&page->second[within], &data[done], count);
  });
  return kDone;
}

}  // namespace rotlab
