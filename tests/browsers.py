"""Headless Chromium and Firefox, for the review page's tests and benchmark."""

import shutil

BROWSERS = {"chromium": ("chromium", "chromedriver"), "firefox": ("firefox-esr", "geckodriver")}


def open_browser(name, downloads, blocks_storage=False, is_dark=False):
    from selenium import webdriver

    program, driver = map(shutil.which, BROWSERS[name])
    assert all((program, driver)), f"install {' and '.join(BROWSERS[name])}"
    if name == "chromium":
        options = webdriver.ChromeOptions()
        options.binary_location = program
        for flag in "--headless", "--no-sandbox", "--disable-background-networking":
            options.add_argument(flag)
        options.add_argument(f"--blink-settings=preferredColorScheme={0 if is_dark else 1}")
        preferences = {
            "download.default_directory": str(downloads),
            "profile.default_content_setting_values.automatic_downloads": 1,
            "profile.default_content_setting_values.cookies": 2 if blocks_storage else 1,
        }
        options.add_experimental_option("prefs", preferences)
        return webdriver.Chrome(options, webdriver.ChromeService(driver))
    options = webdriver.FirefoxOptions()
    options.binary_location = program
    options.add_argument("--headless")
    options.set_preference("browser.download.folderList", 2)
    options.set_preference("browser.download.dir", str(downloads))
    options.set_preference("browser.download.alwaysOpenPanel", False)
    options.set_preference("dom.storage.enabled", not blocks_storage)
    options.set_preference("layout.css.prefers-color-scheme.content-override", 0 if is_dark else 1)
    return webdriver.Firefox(options, webdriver.FirefoxService(driver))
