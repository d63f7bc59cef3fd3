-- A page with cells links to the notebook that downloads.py writes beside it, under either engine.

local function with_link(blocks, file)
  local has_cells = false
  blocks:walk { Div = function(div) has_cells = has_cells or div.classes:includes("cell") end }
  if has_cells then
    local notebook = pandoc.path.split_extension(pandoc.path.filename(file)) .. ".ipynb"
    local link = '<p class="notebook-download"><a href="%s" download%s>Download this chapter as a notebook</a></p>'
    local titled = blocks[1].t == "Header" and blocks[1].level == 1
    blocks:insert(titled and 2 or 1, pandoc.RawBlock("html", link:format(notebook, quarto and " data-noresolveinput" or "")))
  end
  return blocks
end

if not quarto then return with_link end
return { { Pandoc = function(document)
  document.blocks = with_link(document.blocks, quarto.doc.input_file)
  return document
end } }
