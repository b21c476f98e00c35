# The tables in data/tables that are derived from other people's data. Each is written to OUT, to be
# copied there. A table of fitted weights has its target beside its subject's experiments.
#
#: UNIHAN: The folder of Unihan's files, such as that of Debian's `unicode-data`.
#: WORDNET: For `senses-table`: a folder with WordNet's `index.sense`, and Debian's `copyright` file for it.

.PHONY: readings-table senses-table characters-table

readings-table: $(INSTALLED) ## derive the characters' readings from Unihan: UNIHAN=dir
	@$(call require,UNIHAN,readings-table UNIHAN=/usr/share/unicode)
	+@$(call inside,readings.tsv,readings-table); echo "in $$folder: readings.tsv"

senses-table: $(INSTALLED) ## derive which words name things from WordNet: WORDNET=dir
	@$(call require,WORDNET,senses-table WORDNET=dir)
	+@$(call inside,word_senses.tsv,senses-table); echo "in $$folder: word_senses.tsv"

characters-table: $(INSTALLED) ## derive the commonest Han characters from jieba's dictionary
	+@$(call inside,common_characters.tsv,characters-table); echo "in $$folder: common_characters.tsv"

readings.tsv: FORCE
	$(call script,prepare.readings) $(call path_of,UNIHAN) $(to_target)

word_senses.tsv: FORCE
	$(call script,prepare.word_senses) $(call path_of,WORDNET) $(to_target)

common_characters.tsv: FORCE
	$(call script,prepare.common_characters) $(to_target)
