"""Under each configuration, every site is the right place, or is skipped with its reason."""

import pytest
from configurations import ALL
from site_checks import check_disk_sites, check_memory_sites


@pytest.mark.parametrize("configuration", ALL, ids=str)
def test_sites(configuration):
    check_disk_sites(configuration.variant, configuration.disk_skips)
    check_memory_sites(configuration.variant, configuration.memory_skips)
