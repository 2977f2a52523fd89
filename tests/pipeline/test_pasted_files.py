from favarcast.pipeline.spec.files import read_pipeline


def test_pipeline_pasted_from_a_web_page_is_read_and_its_quoted_text_is_kept(tmp_path):
    path = tmp_path / "pasted.toml"
    path.write_text('```toml\nseed =\xa01\n[data]\ndrop\xa0= ["a\xa0b"]\n```\n', encoding="utf-8")
    assert read_pipeline(path) == {"seed": 1, "data": {"drop": ["a\xa0b"]}}
