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

void Overlay::reset(PageImage::Shared image) {
  if (image->size_bytes() != size_bytes()) throw HarnessError("a disk image has the wrong size");
  image_ = std::move(image);
  slots_.clear();
  in_memory_.clear();
  overflow_ = Descriptor();
}

const Page& Overlay::page(std::uint64_t number, Page& spare) const {
  const auto found = slots_.find(number);
  if (found == slots_.end()) return image_->page(number);
  if (found->second < most_in_memory_) return in_memory_[found->second];
  const auto offset_bytes = static_cast<off_t>((found->second - most_in_memory_) * kPageBytes);
  if (::pread(overflow_.get(), spare.data(), kPageBytes, offset_bytes) != static_cast<ssize_t>(kPageBytes))
    throw_errno("cannot read back what the guest has written");
  return spare;
}

bool Overlay::changed() const {
  Page spare;
  return std::ranges::any_of(
      slots_, [&](const auto& slot) { return page(slot.first, spare) != image_->page(slot.first); });
}

PageImage::Shared Overlay::save(const Path& file) const {
  std::vector<std::uint64_t> numbers;
  numbers.reserve(slots_.size());
  for (const auto& slot : slots_) numbers.push_back(slot.first);
  std::ranges::sort(numbers);
  PageImageWriter writer(file, *image_);
  Page spare;
  for (const std::uint64_t number : numbers) writer.add(number, page(number, spare));
  writer.finish();
  return PageImage::load(file, image_);
}

std::errc Overlay::read(std::uint64_t offset_bytes, ByteSpan into) {
  peek(offset_bytes, into);
  return kDone;
}

void Overlay::peek(std::uint64_t offset_bytes, ByteSpan into) const {
  Page spare;
  for_each_page(offset_bytes, into.size(), [&](auto number, auto within, auto done, auto count) {
    std::memcpy(&into[done], &page(number, spare)[within], count);
  });
}

std::errc Overlay::write(std::uint64_t offset_bytes, ByteView data) {
  for_each_page(offset_bytes, data.size(), [&](auto number, auto within, auto done, auto count) {
    const auto [entry, fresh] = slots_.try_emplace(number, slots_.size());
    const std::size_t slot = entry->second;
    if (slot < most_in_memory_) {
      if (fresh) in_memory_.push_back(image_->page(number));
      std::memcpy(&in_memory_[slot][within], &data[done], count);
      return;
    }
    if (!overflow_) overflow_ = nameless_disk_file();
    const std::uint64_t start = (slot - most_in_memory_) * kPageBytes;
    if (fresh && count < kPageBytes) write_at(overflow_, start, image_->page(number));
    write_at(overflow_, start + within, data.subspan(done, count));
  });
  return kDone;
}

}  // namespace rotlab
