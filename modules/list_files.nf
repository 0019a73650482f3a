// Lists the files that the sheet names, for Nextflow to look up. A stub run needs them too.

include { shellWords } from '../subworkflows/utils'

process LIST_FILES {
    label 'process_low'

    input:
    tuple path(sheet, stageAs: 'sheet'), val(folder)
    val digest

    output:
    path 'files.json', emit: files

    script:
    """
    list_files.py sheet --folder ${shellWords([folder])} -o files.json
    """

    stub:
    """
    list_files.py sheet --folder ${shellWords([folder])} -o files.json
    """
}
