#include "common/page_image.hpp"

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <map>

#include "common/error.hpp"

namespace rotlab {

// Each change fills a page with one of four values, so that some zero a page, and some change nothing.
RC_GTEST_PROP(PageImage, AChainGivesEachStateAndStoresOnlyWhatDiffers,
              (const std::vector<std::map<std::uint8_t, std::uint8_t>>& generations)) {
  constexpr std::uint64_t kStride = 7;
  constexpr std::uint64_t kPages = 256 * kStride;
  std::vector<std::pair<PageImage::Shared, Bytes>> chain{
      {PageImage::blank(kPages * kPageBytes), Bytes(kPages)}};
  for (const auto& changes : generations) {
    if (chain.size() > 5) break;
    auto [base, values] = chain.back();
    const Descriptor file = memory_file();
    PageImageWriter writer(shared_path(file), *base);
    std::uint64_t stored = 0;
    for (const auto& [place, value] : changes) {
      Page page;
      page.fill(value % 4);
      writer.add(place * kStride, page);
      if (std::exchange(values[place * kStride], page[0]) != page[0] && page[0] != 0) ++stored;
    }
    writer.finish();
    RC_ASSERT(std::filesystem::file_size(shared_path(file)) / kPageBytes == stored);
    chain.emplace_back(PageImage::load(shared_path(file), base), values);
  }
  for (const auto& [image, values] : chain) {
    for (std::uint64_t number = 0; number < kPages; ++number)
      RC_ASSERT(image->page(number).back() == values[number]);
  }
}

TEST(PageImage, RefusesAFileThatIsNotOfItsBase) {
  const Descriptor file = memory_file();
  PageImageWriter(shared_path(file), *PageImage::blank(1 << 20)).finish();
  EXPECT_EQ(PageImage::load(shared_path(file))->size_bytes(), 1U << 20);
  EXPECT_THROW(PageImage::load(shared_path(file), PageImage::blank(2 << 20)), HarnessError);
  EXPECT_THROW(PageImage::load(shared_path(memory_file("short"))), HarnessError);
}

}  // namespace rotlab
